from simsat.cli.main import main

main()
