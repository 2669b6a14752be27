from indexloom.cli import main

main()
