"""The tuning constants of the portfolio."""

from typing import NamedTuple


class PortfolioParameters(NamedTuple):
    """Budgets, and how they are shared. None of them bears on the validity of a bound.

    Work is counted in units of about a nanosecond. A name that ends in ``job_work`` is work for
    each job.

    Attributes
    ----------
    default_work
        The budget of ``bnb`` when the user gives no time limit: about ten seconds.
    h3_work, h3_job_work
        The budget of ``h3``.
    h3_early_jobs, h3_early_job_work
        More for each of the first so many jobs, as a large team's dual prices are slow to settle.
    head_start, head_start_job_work
        What annealing gets alone, counting up to 100 jobs, so that the exact methods begin with a
        good incumbent.
    few_vectors
        An instance is small if its cardinality vectors times its jobs are fewer than this. Branch
        and bound can then list them all within seconds or minutes.
    few_jobs
        On a small instance of up to so many jobs, branch and bound finds good plans by itself, and
        waits only a tenth as long.
    small_share, large_share
        The share of branch and bound on small instances and on others, where annealing has 1.
    small_patience, later_share
        After so much work without a proof, its share on a small instance falls to the second.
    large_cell_delay
        How much longer branch and bound waits on a large instance, for each job times machine.
    branch_and_price_share, unsplit_share
        The shares of branch and price, and of the search among the plans without a split.
    one_thread_work, annealing_pace
        After the first of these, annealing runs beside the other algorithms, and does this much
        work for each unit of theirs.
    branch_and_price_delay, unconstrained_delay
        How much longer branch and price waits on a small instance, and the two-machine search on
        any. A tiny instance is solved before that, and so never has to compile them.
    publish_job_work, publish_machine_work
        The work between two timings of the incumbent, for each job and for each machine. That keeps
        those timings to a tenth of the time.
    """

    default_work: int = 10_000_000_000
    h3_work: int = 100_000_000
    h3_job_work: int = 5_000
    h3_early_jobs: int = 1000
    h3_early_job_work: int = 400_000
    head_start: int = 2_000_000
    head_start_job_work: int = 200_000
    few_vectors: int = 10**10
    few_jobs: int = 20
    small_share: float = 4.0
    large_share: float = 0.05
    small_patience: int = 200_000_000
    later_share: float = 0.4
    large_cell_delay: int = 5_000
    branch_and_price_share: float = 2.0
    unsplit_share: float = 1.5
    one_thread_work: int = 100_000_000
    annealing_pace: float = 0.8
    branch_and_price_delay: int = 5_000_000
    unconstrained_delay: int = 100_000_000
    publish_job_work: int = 2_000
    publish_machine_work: int = 1_000_000


PARAMS = PortfolioParameters()
