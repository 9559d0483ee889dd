% The caption and the legend below a picture, and texts that are shown as they are, whatever marks they contain.
%
% name(Text)                    - input: what the instance is called
% heading(Text)                 - what the picture shows
% remark(Text)                  - a line below the heading
% key(Rank,Symbol,Colour,Text)  - an entry of the legend; Text may be a tuple of words
% text(Node,Text)               - Node is labelled with Text
% badge(Node,Text)              - or with its first four letters

#defined name/1. #defined remark/1. #defined key/4. #defined text/2. #defined badge/2.

graph(default).
attr((graph;graph_nodes;graph_edges),default,fontname,"Helvetica,Arial,sans-serif").

% Clingraph takes every string for a Jinja template. So texts go in as its variables, and come out escaped.
% Character 92 is the backslash, which Graphviz wants doubled; 10 is the new line.

text(Node,Text)                      :- badge(Node,Text).
attr(node,Node,(label,most),4)       :- badge(Node,_).
attr(node,Node,(label,texts,Text),1) :- text(Node,Text).
attr(node,Node,label,"<{{(texts|join(' '))[:most or 200]|e|replace('%c' % 92, '%c' % 92 * 2)}}>")
    :- text(Node,_).

attr(graph,default,fontsize,Size)          :- type_size(Size).
attr(graph,default,(label,columns),N)      :- key_columns(N).
attr(graph,default,(label,name),Text)      :- name(Text).
attr(graph,default,(label,heading),Text)   :- heading(Text).
attr(graph,default,(label,remarks,Text),1) :- remark(Text).
attr(graph,default,(label,legend,N),(Symbol,Colour,Text))
    :- key(Rank,Symbol,Colour,Text), N = #count{ R,S,C,T : key(R,S,C,T), (R,S,C,T) < (Rank,Symbol,Colour,Text) }.
attr(graph,default,label,@concat(
    "{% filter replace('%c' % 92, '%c' % 92 * 2) %}<<table border='0' cellspacing='0' cellpadding='3'>",
    "<tr><td>{% if name %}<b>{{name|e}}</b>: {% endif %}{{heading|e}}</td></tr>",
    "{% for text in remarks %}",
    "<tr><td>{{text|wordwrap(28 * columns)|e|replace('%c' % 10, '<br/>')}}</td></tr>{% endfor %}",
    "{% if legend %}<tr><td><table border='0' cellspacing='0'>{% for row in legend|dictsort|batch(columns) %}<tr>",
    "{% for _, (symbol, colour, text) in row %}",
    "<td align='right'>   <font color='{{colour|e}}'>{{symbol|e}}</font></td>",
    "<td align='left'> {{(text if text is string else text|join(' '))|e}}</td>",
    "{% endfor %}</tr>{% endfor %}</table></td></tr>{% endif %}</table>>{% endfilter %}")).
