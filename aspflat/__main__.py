from aspflat.cli import main

main()
