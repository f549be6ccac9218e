"""The direct-path method: closed forms for MDS codes, valid while failures are rare.

It follows Iliadis, "Reliability Assessment of Erasure-Coded Storage Systems with Latent Errors".
"""

from perdure.analytic.direct_path.method import solve

__all__ = ["solve"]
