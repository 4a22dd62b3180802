"""The tuning constants of simulated annealing."""

from typing import NamedTuple


class AnnealingParameters(NamedTuple):
    """The cooling schedule, the mix of moves, and their work in units of about a nanosecond.

    Kernels read these as constants when they are compiled.

    Attributes
    ----------
    stages
        The stages of one cooling cycle. The smoothing σ falls geometrically from each to the next.
    growth
        Each cycle has this many times the work of the one before.
    final_smoothing
        The last σ of a cycle, as a fraction of half of a typical job's duration.
    heats
        For each cycle in turn: its first σ in halves of a typical job's duration, and the
        temperature as a fraction of σ. A wide σ lets the machines' counts and splits change.
    settled_moves
        A cycle is run colder if a stage has fewer moves than this times the jobs times the jobs
        per machine, as it would not settle.
    least_multiplier
        As a fraction of the largest, so that a machine with time to spare does not waste it.
    multiplier_decay, max_earliness
        After a stage, the logarithm of a multiplier falls by ``multiplier_decay`` for each σ by
        which its machine ends before the last one, up to ``max_earliness`` times.
    short_stage_work
        A cycle counts as short if the first cycle's stages take no more than this.
    trade_share
        The fraction of moves that exchange the heads or all pieces of two machines.
    split_share, unsplit_share
        The fraction of moves that change a split, and of those on a split job that undo it.
    repartition_share
        The fraction of the other moves that repartition a window of jobs.
    shift_share, third_job_share
        Of the remaining moves, the fraction that shift one job, and the fraction of the swaps that
        take a third job along.
    short_sequence
        Those two, and trades, renumber many positions, so they are rarer on sequences that
        are longer than this.
    focus, least_turns
        The fraction of moves whose first machine is drawn in proportion to exp(C_i/σ), and not
        evenly. A draw lasts for two moves a machine, and ``least_turns`` more.
    window
        The most jobs that are repartitioned at once, which takes a few microseconds.
    max_rise
        A repartition is not proposed if it raises the energy by more temperatures than this.
    move_work, jobs_per_cache_miss, draw_work
        A move costs the first, and one more for each so many jobs. A draw costs the last for each
        machine.
    job_work
        For each job whose duration a move has to recompute.
    evaluation_job_work, setup_job_work
        For each job, to evaluate a plan that is handed in, and to start a cycle.
    call_work, max_call_work, thread_work
        Python's part of one call of the kernel, the most for the kernel's part, and the least for
        which the second thread is worth waking.
    """

    stages: int = 24
    growth: float = 1.5
    final_smoothing: float = 3e-4
    heats: tuple[tuple[float, float], ...] = ((1, 0.05), (4, 0.005), (1, 0.015), (16, 0.003))
    settled_moves: int = 300
    least_multiplier: float = 0.05
    multiplier_decay: float = 0.3
    max_earliness: float = 3.0
    short_stage_work: int = 4_000_000
    split_share: float = 0.15
    trade_share: float = 0.06
    unsplit_share: float = 0.2
    repartition_share: float = 0.3
    shift_share: float = 0.3
    third_job_share: float = 0.25
    short_sequence: int = 10
    focus: float = 0.7
    least_turns: int = 16
    window: int = 10
    max_rise: float = 4.0
    move_work: int = 200
    draw_work: int = 15
    jobs_per_cache_miss: int = 1000
    job_work: int = 12
    evaluation_job_work: int = 40
    setup_job_work: int = 50
    call_work: int = 100_000
    thread_work: int = 1_000_000
    max_call_work: int = 30_000_000


PARAMS = AnnealingParameters()
