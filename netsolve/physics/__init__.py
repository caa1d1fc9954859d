"""Public formulas in SI, listed in docs/formulas.md. Most take any arrays that broadcast."""
