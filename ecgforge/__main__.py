from ecgforge.cli import main

main()
