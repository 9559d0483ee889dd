"""Pictures of instances and answer sets, made by clingraph, and the replay page."""
