"""Large-neighbourhood search: keep a level beaten, and make the placement cheaper one subproblem at a time."""
