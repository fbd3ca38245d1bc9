"""S-on-1 campaigns: each test is a level and a pulse count, and the result is a life."""
