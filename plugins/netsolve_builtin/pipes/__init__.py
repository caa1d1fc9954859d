"""The pipe, with its fittings, its profile and its checks."""
