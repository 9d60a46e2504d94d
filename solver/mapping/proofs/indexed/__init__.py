"""The time-indexed linear relaxation, solved by primal-dual steps and proved by a certificate."""
