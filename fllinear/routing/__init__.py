"""How far locations are from sites: one small protocol, met by the plane and by streets."""
