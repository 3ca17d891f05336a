from brainswitch.cli import main

raise SystemExit(main())
