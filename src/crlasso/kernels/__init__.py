"""The machinery of compiled code: caching, vector registers and small linear algebra."""
