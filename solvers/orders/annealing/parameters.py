"""The tuning constants of the annealing for orders."""

from typing import NamedTuple


class AnnealingParameters(NamedTuple):
    """Temperatures, chances and amounts of work.

    A tuple of five has an entry for each `Objective`, in its order.

    Attributes
    ----------
    first_round_work, most_first_round_work, round_growth, last_round
        The first round has this work for each pair of pieces, up to the next. Each later round is
        longer by the next factor, and takes all of a budget that is less than so many times its
        length.
    least_turns, offer_piece_work
        A round has at least so many temperatures, and hands in its best plan after so much work for
        each piece.
    hot, cold
        A round's first and last temperature, in units of a typical piece's cost.
    heats, second_heats
        The factors on the first temperature and on the thrift that the rounds take in turn, in the
        portfolio and in the second walk.
    hot_sweeps
        A round with fewer trials for each piece starts colder in proportion.
    first_chance
        Each round has a number from 0 to 1 that scales its leeway and its target depth. This is
        that of the first round.
    thrift, leeway, target_depth
        In the energy: the cost of a machine's time, in the units of `hot` for a typical duration;
        by how many typical durations the due times are later at most, for each unit of temperature;
        and about how many temperatures the target lies below the best.
    nearly_on_time, near
        The discount on a piece that is barely late, which is halved at a tardiness of so many
        typical durations.
    penalty_heat, penalty_hot, penalty_cold
        For a greatest cost, the rounds up to this heat have penalties, and start colder by the
        second factor. With times by machine, they are colder throughout by the last factor, to the
        power of their number from 0 to 1.
    penalty_piece_work, penalty_growth, mean_penalty, least_penalty
        After so much work for each piece, the penalty grows by this share on each machine that is
        no better than the best plan. The penalties are then scaled to this mean, and each is at
        least the last share of that.
    rivals
        For a greatest cost, a move starts from the worst machine of so many more random pieces.
    same_machine, faster, to_relative, anywhere, between_runs
        The chances that a move stays on its machine, draws one more machine and takes the faster,
        goes beside a piece of its family, goes to any place and not to about the same time, and
        keeps out of a run of like batches.
    swap, same_shape
        The chances that it takes pieces back, and that it picks them in the same way.
    rest, stretch, few, run, whole_family, spread
        The chances that it moves the rest of a sequence, a stretch of time, a few pieces, a run of
        one family, or all of the family on the machine. Otherwise it moves one piece. The last is
        the chance that a whole family keeps its times.
    spare_slots, sum_bits
        Each machine has at least so many empty slots. The cache of sums of learning factors has up
        to two to this power rows.
    move_work, timing_work, commit_work
        The work of a move, of each piece that it times, and of each piece in an accepted move.
    family_slowness, cached_pieces
        Timing takes so many times as long with families or lots. All work counts once more for each
        so many pieces.
    second_delay, second_pace
        The second walk starts after so much work of the portfolio, which then asks it for this
        share of its own work.
    timed_pieces, untimed_share
        From so many pieces on, the second walk cools by the clock, after the work that this share
        of the time limit allows.
    rounding_heat, rounding_rounds
        The heat of a round that starts from the relaxation's order, and its length in first rounds.
    """

    first_round_work: int = 10_000
    most_first_round_work: int = 500_000_000
    round_growth: float = 1.15
    last_round: float = 6.0
    least_turns: int = 10
    offer_piece_work: int = 5_000
    hot: tuple[float, ...] = (0.2, 0.25, 0.003, 0.3, 0.2)
    cold: tuple[float, ...] = (0.004, 0.001, 0.00015, 0.003, 0.0003)
    heats: tuple[float, ...] = (1.0, 0.25, 4.0)
    second_heats: tuple[float, ...] = (2.0, 0.12, 0.5, 0.06, 8.0, 0.25)
    hot_sweeps: float = 1000.0
    first_chance: float = 0.4
    thrift: tuple[float, ...] = (0.08, 0.0007, 0.02, 0.02, 0.0)
    leeway: tuple[float, ...] = (0.0, 5.0, 100.0, 0.0, 0.0)
    target_depth: float = 3.0
    nearly_on_time: float = 0.5
    near: float = 2.0
    penalty_heat: float = 2.0
    penalty_hot: float = 0.06
    penalty_cold: float = 0.1
    penalty_piece_work: int = 2500
    penalty_growth: float = 0.15
    mean_penalty: float = 0.3
    least_penalty: float = 0.2
    rivals: int = 1
    same_machine: float = 0.25
    faster: float = 0.8
    to_relative: float = 0.3
    anywhere: float = 0.15
    between_runs: float = 0.9
    swap: float = 0.5
    same_shape: float = 0.5
    rest: float = 0.03
    stretch: float = 0.15
    few: float = 0.12
    run: float = 0.3
    whole_family: float = 0.1
    spread: float = 0.7
    spare_slots: int = 32
    sum_bits: int = 20
    move_work: int = 250
    timing_work: int = 6
    commit_work: int = 7
    family_slowness: int = 5
    cached_pieces: int = 50_000
    second_delay: int = 20_000_000
    second_pace: float = 0.8
    timed_pieces: int = 200
    untimed_share: float = 0.15
    rounding_heat: float = 0.5
    rounding_rounds: float = 3.0


ANNEALING = AnnealingParameters()
