"""Network flow: maximum flow, the rank-maximal phases and minimum-cost circulations."""
