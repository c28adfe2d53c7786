"""The ratio of two means in two-phase sampling with follow-up (Khare and Sinha 2014)."""

from mixest.companions.two_phase.moments import VILLAGES
