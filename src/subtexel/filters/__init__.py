"""The catalogue of filters, and the calls that apply them to arrays."""
