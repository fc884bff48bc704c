namespace Sojourn.Estimation;

/// <summary>
/// The course of one arm: the probability of each state, p(t) = p(0)·∏(I + dA(s)), where A is the matrix of the
/// transitions' Nelson–Aalen cumulative intensities. Unless all patients were randomised alike, each is weighted as in
/// the arm's value.
/// </summary>
internal sealed class AalenJohansen
{
    /// <summary>Curves are given at every transition, up to this many times.</summary>
    private const int MostExactTimes = 1000;

    /// <summary>Beyond that they are given at this many even steps, which is enough for a figure.</summary>
    private const int MostEvenSteps = 200;

    private const int FewestTimes = 20;

    /// <summary>
    /// The variance at one time costs patients × states², and a large trial gets fewer times to stay within this.
    /// </summary>
    private const double MostWork = 1e8;

    /// <summary>The quarters of τ are always among the times, for the table of patients at risk.</summary>
    private const int Quarters = 4;

    private readonly Cohort cohort;
    private readonly StayWeights? censoringWeights;
    private readonly int arm;
    private readonly int[] patients;
    private readonly Move[] moves;

    // As of the time reached: each patient's state and weight, the weight at risk in each state, p, and each
    // transition's total.
    private readonly int[] currentStates;
    private readonly double[] weights;
    private readonly double[] inState;
    private readonly double[] probabilities;
    private readonly SortedDictionary<(int From, int To), (int Count, double Intensity)> transitions = [];

    /// <param name="censoringWeights">Null if there are none, or they are the same throughout the arm.</param>
    public AalenJohansen(Cohort cohort, int arm, StayWeights? censoringWeights = null)
    {
        this.censoringWeights = censoringWeights;
        this.cohort = cohort;
        this.arm = arm;
        patients = cohort.PatientsIn(arm);
        var paths = cohort.FollowUp.Paths;
        moves = Move.ListFor(cohort.FollowUp, patients);
        currentStates = Array.ConvertAll(patients, patient => paths.States[paths.Starts[patient]]);
        weights = Array.ConvertAll(patients, _ => 1.0);
        inState = new double[StateCount];
        Reweigh(time: 0);
        var total = weights.Sum();
        probabilities = Array.ConvertAll(inState, weight => weight / total);
        foreach (var move in moves.Where(move => move.IsTransition))
            transitions[(move.From, move.To)] = (0, 0);
    }

    private int StateCount => cohort.FollowUp.StateCount;

    public ArmCurves Curves()
    {
        var times = ReportedTimes();
        var influence = new OccupationInfluence(currentStates, weights, probabilities);

        // States × times, and transitions × times.
        var estimates = new RowMatrix(StateCount, times.Length);
        var errors = new RowMatrix(StateCount, times.Length);
        var intensities = new RowMatrix(transitions.Count, times.Length);
        var done = 0;
        for (var t = 0; t < times.Length; t++)
        {
            var statesBefore = (int[])currentStates.Clone();
            var first = done;
            if (cohort.Settings.HasWeightedCurves)
                Reweigh(times[t]);
            while (done < moves.Length && !Times.Before(times[t], moves[done].Time))
                done = ApplyOneTime(done);
            influence.Advance(statesBefore, weights, moves.AsSpan(first..done));

            var variances = cohort.Sampling.Variances(patients, influence.Derivatives);
            for (var state = 0; state < StateCount; state++)
            {
                estimates[state][t] = probabilities[state];
                errors[state][t] = Math.Sqrt(variances[state]);
            }

            foreach (var (row, transition) in transitions.Values.Index())
                intensities[row][t] = transition.Intensity;
        }

        var names = cohort.Trial.StateNames;
        var occupation = names.Select(
            (name, state) => new OccupationCurve(name, estimates[state].ToArray(), errors[state].ToArray())
        );
        var intensityCurves = transitions.Select(
            (each, row) =>
                new IntensityCurve(
                    names[each.Key.From],
                    names[each.Key.To],
                    each.Value.Count,
                    intensities[row].ToArray()
                )
        );
        return new(
            cohort.Arms.Labels[arm],
            currentStates.Length,
            times,
            AtRisk(times),
            [.. occupation],
            [.. intensityCurves]
        );
    }

    /// <summary>
    /// Takes the weights of the moment before a reported time. They serve for all moves since the last, which is exact
    /// where every transition's time is reported.
    /// </summary>
    private void Reweigh(double time)
    {
        var logWeights = censoringWeights?.LogWeightsBefore(time);
        Array.Clear(inState);
        foreach (var (position, patient) in patients.Index())
        {
            if (cohort.Settings.HasWeightedCurves)
                weights[position] = Math.Exp(logWeights?[patient] ?? 0) / cohort.PropensityModel.InverseWeight(patient);
            if (currentStates[position] != Move.Censored)
                inState[currentStates[position]] += weights[position];
        }
    }

    private double[] ReportedTimes()
    {
        var tau = cohort.Tau;
        var quarters = Enumerable.Range(0, Quarters + 1).Select(quarter => tau * quarter / Quarters);
        var transitionTimes = moves.Where(move => move.IsTransition).Select(move => move.Time);
        double[] exact = [.. transitionTimes.Concat(quarters).Order().Distinct()];

        var workPerTime = (double)currentStates.Length * StateCount * StateCount;
        var most = (int)Math.Clamp(MostWork / workPerTime, FewestTimes, MostExactTimes);
        if (exact.Length <= most)
            return exact;
        var steps = Math.Min(most, MostEvenSteps) / Quarters * Quarters;
        return [.. Enumerable.Range(0, steps).Select(step => tau * step / steps), tau];
    }

    /// <summary>The number of patients with T̃ at or after each time.</summary>
    private int[] AtRisk(double[] times)
    {
        var followUp = cohort.FollowUp;
        double[] ends =
        [
            .. followUp.Order.Where(patient => cohort.IsIn(arm, patient)).Select(patient => followUp.Ends[patient]),
        ];
        var atRisk = new int[times.Length];
        var gone = 0;
        for (var t = 0; t < times.Length; t++)
        {
            while (gone < ends.Length && Times.Before(ends[gone], times[t]))
                gone++;
            atRisk[t] = ends.Length - gone;
        }

        return atRisk;
    }

    /// <summary>
    /// Applies the moves of one time, all against the risk sets just before it. Returns where the next time's begin.
    /// </summary>
    private int ApplyOneTime(int first)
    {
        var end = first;
        while (end < moves.Length && moves[end].Time == moves[first].Time)
            end++;

        foreach (ref var move in moves.AsSpan(first..end))
        {
            if (!move.IsTransition)
                continue;

            // Rounding could take the weight at risk below that of the last patient.
            var weight = weights[move.Patient];
            var atRisk = Math.Max(weight, inState[move.From]);
            move = move with
            {
                PerWeight = 1 / atRisk,
                Jump = weight / atRisk,
                Mass = probabilities[move.From] * weight / atRisk,
            };
        }

        foreach (var move in moves.AsSpan(first..end))
        {
            inState[move.From] -= weights[move.Patient];
            currentStates[move.Patient] = move.To;
            if (!move.IsTransition)
                continue;
            inState[move.To] += weights[move.Patient];

            // Rounding could take an emptied state below 0.
            probabilities[move.From] = Math.Max(0, probabilities[move.From] - move.Mass);
            probabilities[move.To] += move.Mass;
            var (count, intensity) = transitions[(move.From, move.To)];
            transitions[(move.From, move.To)] = (count + 1, intensity + move.Jump);
        }

        return end;
    }
}
