"""How large each change is, which way it goes, how sure that is, and which changes matter most."""
