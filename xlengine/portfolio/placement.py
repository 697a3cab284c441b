"""Where the members and their spouses stand among the cohorts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlengine.numerics.arrays import Floats, Ints
from xlengine.numerics.grouping import coded, distinct_rows
from xlengine.portfolio.cohorts import Coded, CohortLabels, Lives, label_lives
from xlengine.portfolio.legs import NONE
from xlengine.portfolio.loadings import is_loaded, lagrange
from xlengine.portfolio.policies import Policies

ANY_LOADING = -1.0
"""Stands for the loading of a life that is shared out between nodes."""


def place_lives(policies: Policies, loading: Floats) -> tuple[CohortLabels, Lives, Lives]:
    """The cohorts, and where the members and their spouses stand among them."""
    (codes, names), size = policies.populations, len(policies)
    labels, lives = label_lives(
        (np.tile(codes, 2), names),
        np.concatenate([policies.sex, policies.spouse_sex]),
        np.concatenate([policies.age, policies.spouse_age]),
        np.concatenate([loading, np.ones(size)]),
        _coded_together(policies.basis, policies.spouse_basis),
        np.concatenate([policies.age_rating.astype(np.int64), np.zeros(size, np.int64)]),
    )
    return labels, lives.part(slice(size)), lives.part(slice(size, None))


class Placement(NamedTuple):
    """Where each policy's lives stand among the cohorts, whether or not loadings are interpolated.

    A member who is shared out between nodes stands in the cohorts of the first node.
    """

    members: Lives
    spouses: Lives
    nodes: Ints
    """How many nodes each member is shared out between: all, or 1."""
    node_shares: Floats
    """[policy, node]"""
    node_cohorts: Ints
    """[cohort of the first node, node]"""

    @classmethod
    def of(cls, policies: Policies, nodes: Floats | None) -> "Placement":
        loaded = is_loaded(policies.loading) & (nodes is not None)
        labels, *lives = place_lives(policies, np.where(loaded, ANY_LOADING, policies.loading))
        nodes = np.ones(1) if nodes is None else nodes
        at_nodes = (at_node(labels, node) for node in nodes)
        cohort, examples = distinct_rows(*map(np.concatenate, zip(*at_nodes, strict=True)))
        by_label = cohort.reshape(len(nodes), -1).T
        node_cohorts = np.repeat(np.arange(len(examples))[:, None], len(nodes), axis=1)
        shared_out = by_label[labels.loading == ANY_LOADING]
        node_cohorts[shared_out[:, 0]] = shared_out
        first = np.append(by_label[:, 0], NONE)
        members, spouses = (Lives(first[x.younger], first[x.older], x.older_share) for x in lives)
        shares = lagrange(nodes, np.where(loaded, policies.loading, nodes[0])).T
        return cls(members, spouses, np.where(loaded, len(nodes), 1), shares, node_cohorts)


def at_node(labels: CohortLabels, node: float) -> CohortLabels:
    """The labels with this loading for the lives that are shared out."""
    return labels._replace(loading=np.where(labels.loading == ANY_LOADING, node, labels.loading))


def _coded_together(*columns: NDArray[np.object_]) -> Coded:
    """The columns end to end. Each is coded apart, which costs nothing if it holds one name."""
    parts = [coded(column) for column in columns]
    names = sorted({name for _, own_names in parts for name in own_names})
    places = [np.searchsorted(np.array(names, object), own)[codes] for codes, own in parts]
    return np.concatenate(places), names
