using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>
/// p(t) = p(0)·∏(I + dA(s)) for one arm, with each patient's derivative Uᵢ of it by their case weight. The derivatives
/// are brought up to date only at the reported times, by one backward pass over the steps since the last.
/// </summary>
internal sealed class AalenJohansen
{
    private const int MostTimes = 1000,
        FewestTimes = 20,
        LostToFollowUp = -1;

    private readonly Cohort cohort;
    private readonly bool treated;
    private readonly int stateCount;
    private readonly int[] patients,
        current,
        inState;
    private readonly Move[] moves;
    private readonly double[] probabilities;
    private readonly RowMatrix derivatives;
    private readonly SortedDictionary<(int From, int To), (int Count, double Cumulative)> transitions = [];

    public AalenJohansen(Cohort cohort, bool treated)
    {
        (this.cohort, this.treated, stateCount) = (cohort, treated, cohort.FollowUp.StateCount);
        patients = [.. Enumerable.Range(0, cohort.Count).Where(i => cohort.IsTreated[i] == treated)];
        current = Array.ConvertAll(patients, i => cohort.FollowUp.Paths.States[cohort.FollowUp.Paths.Starts[i]]);
        inState = [.. Enumerable.Range(0, stateCount).Select(state => current.Count(state))];
        probabilities = Array.ConvertAll(inState, count => (double)count / patients.Length);
        derivatives = new RowMatrix(patients.Length, stateCount);
        for (var i = 0; i < patients.Length; i++)
        {
            for (var state = 0; state < stateCount; state++)
                derivatives[i][state] = ((current[i] == state ? 1 : 0) - probabilities[state]) / patients.Length;
        }

        moves = ListMoves();
    }

    public ArmCurves Curves()
    {
        var tau = cohort.Tau;
        double[] times =
        [
            .. moves
                .Where(move => move.To != LostToFollowUp)
                .Select(move => move.Time)
                .Concat(Enumerable.Range(0, 5).Select(quarter => tau * quarter / 4))
                .Order()
                .Distinct(),
        ];
        var most = (int)Math.Clamp(1e8 / ((double)patients.Length * stateCount * stateCount), FewestTimes, MostTimes);
        if (times.Length > most)
        {
            var pieces = Math.Min(most, 200) / 4 * 4;
            times = [.. Enumerable.Range(0, pieces).Select(k => tau * k / pieces), tau];
        }

        foreach (var move in moves.Where(move => move.To != LostToFollowUp))
            transitions[(move.From, move.To)] = (0, 0);
        var (estimates, errors, intensities) = (
            new RowMatrix(stateCount, times.Length),
            new RowMatrix(stateCount, times.Length),
            new RowMatrix(transitions.Count, times.Length)
        );
        for (int t = 0, done = 0; t < times.Length; t++)
        {
            var first = done;
            while (done < moves.Length && !Times.Before(times[t], moves[done].Time))
                done++;
            var variances = Advance(first, done);
            for (var state = 0; state < stateCount; state++)
                (estimates[state][t], errors[state][t]) = (probabilities[state], Math.Sqrt(variances[state]));
            foreach (var (index, transition) in transitions.Values.Index())
                intensities[index][t] = transition.Cumulative;
        }

        var names = cohort.Trial.StateNames;
        return new(
            cohort.ArmName(treated),
            patients.Length,
            times,
            AtRisk(times),
            [
                .. names.Select(
                    (name, state) => new OccupationCurve(name, estimates[state].ToArray(), errors[state].ToArray())
                ),
            ],
            [
                .. transitions.Select(
                    (pair, index) =>
                        new IntensityCurve(
                            names[pair.Key.From],
                            names[pair.Key.To],
                            pair.Value.Count,
                            intensities[index].ToArray()
                        )
                ),
            ]
        );
    }

    private int[] AtRisk(double[] times)
    {
        double[] ends =
        [
            .. cohort.FollowUp.Order.Where(i => cohort.IsTreated[i] == treated).Select(i => cohort.FollowUp.Ends[i]),
        ];
        var gone = 0;
        return Array.ConvertAll(times, time =>
        {
            while (gone < ends.Length && Times.Before(ends[gone], time))
                gone++;
            return ends.Length - gone;
        });
    }

    /// <summary>Net transitions and censorings in time order. The sort is stable, so a patient's censoring follows their transition.</summary>
    private Move[] ListMoves()
    {
        var followUp = cohort.FollowUp;
        var (starts, times, states) = followUp.Paths;
        List<Move> found = [];
        foreach (var (index, i) in patients.Index())
        {
            var state = states[starts[i]];
            for (var k = starts[i] + 1; k < starts[i + 1]; k++)
            {
                if (states[k] == state || (k + 1 < starts[i + 1] && Times.Same(times[k], times[k + 1])))
                    continue;
                found.Add(new(times[k], index, state, states[k]));
                state = states[k];
            }

            if (followUp.Endings[i] == Ending.Censored)
                found.Add(new(followUp.Ends[i], index, state, LostToFollowUp));
        }

        double[] merged = [.. found.Select(move => move.Time)];
        return Array.ConvertAll(Times.MergeTies(merged), m => found[m] with { Time = merged[m] });
    }

    /// <summary>Takes in the moves from <paramref name="first"/> up to <paramref name="end"/>, and returns the variances of p.</summary>
    private double[] Advance(int first, int end)
    {
        var before = (int[])current.Clone();
        List<(int First, int End)> steps = [];
        for (int start = first, stop = first; start < end; start = stop)
        {
            while (stop < end && moves[stop].Time == moves[start].Time)
                stop++;
            Step(moves.AsSpan(start..stop));
            steps.Add((start, stop));
        }

        // Row h of "onward" is the chance of each state at the end, from h now; row h of "atRisk" is what being in h from now on adds to U.
        var (onward, atRisk, change) = (
            new RowMatrix(stateCount, stateCount),
            new RowMatrix(stateCount, stateCount),
            new RowMatrix(end - first, stateCount)
        );
        var own = new RowMatrix(end - first, stateCount);
        for (var state = 0; state < stateCount; state++)
            onward[state][state] = 1;
        for (var s = steps.Count - 1; s >= 0; s--)
        {
            for (var m = steps[s].First; m < steps[s].End; m++)
            {
                var move = moves[m];
                ShortVector.AddScaled(own[m - first], -1, atRisk[move.From]);
                if (move.To == LostToFollowUp)
                    continue;
                onward[move.To].CopyTo(change[m - first]);
                ShortVector.AddScaled(change[m - first], -1, onward[move.From]);
                ShortVector.AddScaled(own[m - first], 1, atRisk[move.To]);
                ShortVector.AddScaled(own[m - first], move.Mass, change[m - first]);
            }

            for (var m = steps[s].First; m < steps[s].End; m++)
            {
                ShortVector.AddScaled(onward[moves[m].From], moves[m].Jump, change[m - first]);
                ShortVector.AddScaled(atRisk[moves[m].From], -moves[m].Mass * moves[m].Jump, change[m - first]);
            }
        }

        var row = new double[stateCount];
        for (var i = 0; i < patients.Length; i++)
        {
            derivatives[i].CopyTo(row);
            derivatives[i].Clear();
            for (var state = 0; state < stateCount; state++)
                ShortVector.AddScaled(derivatives[i], row[state], onward[state]);
            if (before[i] != LostToFollowUp)
                ShortVector.AddScaled(derivatives[i], 1, atRisk[before[i]]);
        }

        for (var m = first; m < end; m++)
            ShortVector.AddScaled(derivatives[moves[m].Patient], 1, own[m - first]);
        var variances = new double[stateCount];
        for (var i = 0; i < patients.Length; i++)
        {
            var derivative = derivatives[i];
            for (var state = 0; state < stateCount; state++)
                variances[state] += derivative[state] * derivative[state];
        }

        return variances;
    }

    /// <summary>Applies the moves of one time, all against the risk sets just before it.</summary>
    private void Step(Span<Move> step)
    {
        foreach (ref var move in step)
        {
            if (move.To != LostToFollowUp)
                move = move with
                {
                    Jump = 1.0 / inState[move.From],
                    Mass = probabilities[move.From] / inState[move.From],
                };
        }

        foreach (var move in step)
        {
            inState[move.From]--;
            current[move.Patient] = move.To;
            if (move.To == LostToFollowUp)
                continue;
            inState[move.To]++;
            probabilities[move.From] = Math.Max(0, probabilities[move.From] - move.Mass);
            probabilities[move.To] += move.Mass;
            var (count, cumulative) = transitions[(move.From, move.To)];
            transitions[(move.From, move.To)] = (count + 1, cumulative + move.Jump);
        }
    }

    /// <summary>A transition or a censoring. Jump is its part of dA, and Mass the probability that it carries.</summary>
    private readonly record struct Move(double Time, int Patient, int From, int To, double Jump = 0, double Mass = 0);
}
