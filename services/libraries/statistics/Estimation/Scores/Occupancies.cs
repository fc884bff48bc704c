using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>
/// All of one patient's time in one state, as the working model Q of <see cref="RegressionScores"/> needs it. At a time
/// s, b = 1 − s/τ is the share of the period that is still to come.
/// </summary>
/// <param name="Index">Its position among all occupancies.</param>
internal record struct Occupancy(int Index, int State)
{
    /// <summary>Σ b², over the landmarks that the patient passes in the state.</summary>
    public double SumB2 { get; set; }

    public double SumB3 { get; set; }

    public double SumB4 { get; set; }

    /// <summary>Σₛ dM(s)·W(s)·b, over the censoring times at which the patient is at risk in the state.</summary>
    public double MartingaleB { get; set; }

    /// <summary>The same with b².</summary>
    public double MartingaleB2 { get; set; }
}

/// <summary>Every patient's occupancies. They are worked out once, and serve every fit of the working models.</summary>
internal sealed class Occupancies
{
    /// <summary>
    /// The evenly spaced times, from 0, at which the time still to come is observed. Q has two terms in time.
    /// </summary>
    private const int Landmarks = 8;

    private const int NoOccupancy = -1;

    private readonly FollowUp followUp;
    private readonly Occupancy[] occupancies;

    // Where each patient's occupancies start.
    private readonly int[] firstOccupancies;

    // For each entry of the paths, the occupancy that it belongs to. An absorbing state has none.
    private readonly int[] occupancyOfEntry;

    /// <param name="scoredStates">The states whose time is the outcome.</param>
    public Occupancies(CensoringFit censoring, int[] scoredStates)
    {
        followUp = censoring.Cohort.FollowUp;
        firstOccupancies = new int[followUp.Count + 1];
        occupancyOfEntry = new int[followUp.Paths.States.Length];
        occupancies = ListOccupancies(censoring.Cohort.Trial.States);
        SumBR = new(occupancies.Length, scoredStates.Length);
        SumB2R = new(occupancies.Length, scoredStates.Length);
        for (var landmark = 0; landmark < Landmarks; landmark++)
            AddLandmark(censoring, scoredStates, landmark);
        AddMartingales(censoring);
    }

    /// <summary>
    /// Occupancies × scored states: Σ b·R over the landmarks, where R is the weighted time that is still to come.
    /// </summary>
    public RowMatrix SumBR { get; }

    /// <summary>The same with b².</summary>
    public RowMatrix SumB2R { get; }

    public ReadOnlySpan<Occupancy> Of(int patient) =>
        occupancies.AsSpan(firstOccupancies[patient]..firstOccupancies[patient + 1]);

    private Occupancy[] ListOccupancies(IReadOnlyList<State> states)
    {
        var paths = followUp.Paths;
        List<Occupancy> found = [];
        var latestOccupancy = Enumerable.Repeat(NoOccupancy, states.Count).ToArray();
        for (var patient = 0; patient < followUp.Count; patient++)
        {
            for (var entry = paths.Starts[patient]; entry < paths.Starts[patient + 1]; entry++)
            {
                var state = paths.States[entry];
                var isNewToPatient = latestOccupancy[state] < firstOccupancies[patient];
                if (isNewToPatient && !states[state].Absorbing)
                {
                    latestOccupancy[state] = found.Count;
                    found.Add(new(found.Count, state));
                }

                occupancyOfEntry[entry] = latestOccupancy[state];
            }

            firstOccupancies[patient + 1] = found.Count;
        }

        return [.. found];
    }

    private void AddLandmark(CensoringFit censoring, int[] scoredStates, int landmark)
    {
        var (starts, times, states) = followUp.Paths;
        var time = followUp.Tau * landmark / Landmarks;
        var b = 1 - (double)landmark / Landmarks;
        var spentByEntry = censoring.StayWeights.WeightedTimesUntil(time);
        var logWeights = censoring.StayWeights.LogWeightsAt(time);
        var toCome = new double[followUp.StateCount];
        for (var patient = 0; patient < followUp.Count; patient++)
        {
            if (!Times.Before(time, followUp.Ends[patient]))
                continue;

            censoring.WeightedTimes[patient].CopyTo(toCome);
            var current = starts[patient];
            for (var entry = current; entry < starts[patient + 1] && !Times.Before(time, times[entry]); entry++)
            {
                toCome[states[entry]] -= spentByEntry[entry];
                current = entry;
            }

            ref var occupancy = ref occupancies[occupancyOfEntry[current]];
            occupancy.SumB2 += b * b;
            occupancy.SumB3 += b * b * b;
            occupancy.SumB4 += b * b * b * b;

            // R is conditional on being followed at the landmark, so the weight gained before it is taken out.
            var perWeight = Math.Exp(-logWeights[patient]);
            for (var column = 0; column < scoredStates.Length; column++)
            {
                var remaining = toCome[scoredStates[column]] * perWeight;
                SumBR[occupancy.Index][column] += b * remaining;
                SumB2R[occupancy.Index][column] += b * b * remaining;
            }
        }
    }

    private void AddMartingales(CensoringFit censoring)
    {
        var withB = censoring.WeightedMartingales(time => 1 - time / followUp.Tau);
        var withB2 = censoring.WeightedMartingales(time => Math.Pow(1 - time / followUp.Tau, 2));
        for (var entry = 0; entry < occupancyOfEntry.Length; entry++)
        {
            if (occupancyOfEntry[entry] == NoOccupancy)
                continue;
            occupancies[occupancyOfEntry[entry]].MartingaleB += withB[entry];
            occupancies[occupancyOfEntry[entry]].MartingaleB2 += withB2[entry];
        }
    }
}
