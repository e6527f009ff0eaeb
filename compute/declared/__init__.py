"""Models that are declared as one function of named inputs: the benchmarks and users' models."""

from compute.declared.declaration import INPUTS, IssuerModel, ModelError, issuer_model

__all__ = ["INPUTS", "IssuerModel", "ModelError", "issuer_model"]
