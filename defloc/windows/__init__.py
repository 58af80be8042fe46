"""Window descent: keep one level beaten, and make the placement cheaper one neighbourhood at a time."""
