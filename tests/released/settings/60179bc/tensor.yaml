# Measured by `simsat estimate tensor`.
extends: simsat-2007
inertia_kg_m2:
- [5.00062, 0.000208561, 0.00170042]
- [0.000208561, 64.2542, 0.00333548]
- [0.00170042, 0.00333548, 65.4679]
wheels:
  inertia_kg_m2: 0.019762
