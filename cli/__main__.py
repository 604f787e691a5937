from tightspan.cli.main import main

main()
