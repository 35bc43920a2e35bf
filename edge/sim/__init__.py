"""The simulated bench, behind the interfaces of the buses."""
