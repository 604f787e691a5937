"""The 11/6 local search of Jansen and Rohwedder."""
