"""The record of its own usage that a carrier gives each month for meet-point routes (Union 2.3.12)."""
