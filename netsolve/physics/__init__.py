"""Pure array functions in SI. All are elementwise, so any shapes that broadcast will do."""
