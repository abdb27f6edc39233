"""Simulators and families of problems whose true means are known, to judge the default rule by."""
