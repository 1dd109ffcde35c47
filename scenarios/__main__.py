from stressplan.scenarios.cli import main

main()
