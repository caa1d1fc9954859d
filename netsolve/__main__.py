from netsolve.cli import main

raise SystemExit(main())
