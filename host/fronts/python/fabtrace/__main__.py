from _fabtrace_command import main

main()
