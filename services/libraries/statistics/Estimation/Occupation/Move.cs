namespace Sojourn.Estimation;

/// <summary>A patient's transition, or their being lost to follow-up.</summary>
/// <param name="Patient">Their position among the patients of the arm.</param>
internal readonly record struct Move(double Time, int Patient, int From, int To)
{
    /// <summary>Where a censored patient goes.</summary>
    public const int Censored = -1;

    public bool IsTransition => To != Censored;

    /// <summary>One over the weight at risk. It is 0 for a censoring.</summary>
    public double PerWeight { get; init; }

    /// <summary>Its part of the transition's hazard dA: the patient's weight over that at risk.</summary>
    public double Jump { get; init; }

    /// <summary>The probability that it carries from one state to the other: p(From) times the jump.</summary>
    public double Mass { get; init; }

    /// <summary>
    /// The moves of some patients in time order. Several changes at one time count as one, from the first state to the
    /// last. The sort is stable, so a patient's censoring follows their transition.
    /// </summary>
    public static Move[] ListFor(FollowUp followUp, int[] patients)
    {
        var (starts, times, states) = followUp.Paths;
        List<Move> found = [];
        foreach (var (position, patient) in patients.Index())
        {
            var state = states[starts[patient]];
            var end = starts[patient + 1];
            for (var entry = starts[patient] + 1; entry < end; entry++)
            {
                var isLeftAtOnce = entry + 1 < end && Times.Same(times[entry], times[entry + 1]);
                if (states[entry] == state || isLeftAtOnce)
                    continue;
                found.Add(new(times[entry], position, state, states[entry]));
                state = states[entry];
            }

            if (followUp.Endings[patient] == Ending.Censored)
                found.Add(new(followUp.Ends[patient], position, state, Censored));
        }

        double[] merged = [.. found.Select(move => move.Time)];
        var order = Times.MergeTies(merged);
        return Array.ConvertAll(order, k => found[k] with { Time = merged[k] });
    }
}
