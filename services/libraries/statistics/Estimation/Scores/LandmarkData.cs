namespace Sojourn.Estimation;

/// <summary>
/// All of one patient's time in one state, as the working model Q of <see cref="RegressionScores"/> needs it. At a time
/// s, b = 1 − s/τ is the share of the period that is still to come.
/// </summary>
/// <param name="Index">Its position among all exposures.</param>
internal record struct Exposure(int Index, int State)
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

/// <summary>Every patient's exposures. They are worked out once, and serve every fit of the working models.</summary>
internal sealed class LandmarkData
{
    /// <summary>
    /// The evenly spaced times, from 0, at which the time still to come is observed. Q has two terms in time.
    /// </summary>
    private const int Landmarks = 8;

    private const int NoExposure = -1;

    private readonly FollowUp followUp;
    private readonly Exposure[] exposures;

    // Where each patient's exposures start.
    private readonly int[] firstExposures;

    // For each entry of the paths, the exposure that it belongs to. An absorbing state has none.
    private readonly int[] exposureOfEntry;

    /// <param name="scoredStates">The states whose time is the outcome.</param>
    public LandmarkData(CensoringFit censoring, int[] scoredStates)
    {
        followUp = censoring.Cohort.FollowUp;
        firstExposures = new int[followUp.Count + 1];
        exposureOfEntry = new int[followUp.Paths.States.Length];
        exposures = ListExposures(censoring.Cohort.Trial.States);
        SumBR = new(exposures.Length, scoredStates.Length);
        SumB2R = new(exposures.Length, scoredStates.Length);
        for (var landmark = 0; landmark < Landmarks; landmark++)
            AddLandmark(censoring, scoredStates, landmark);
        AddMartingales(censoring);
    }

    /// <summary>
    /// LandmarkData × scored states: Σ b·R over the landmarks, where R is the weighted time that is still to come.
    /// </summary>
    public RowMatrix SumBR { get; }

    /// <summary>The same with b².</summary>
    public RowMatrix SumB2R { get; }

    public ReadOnlySpan<Exposure> Of(int patient) =>
        exposures.AsSpan(firstExposures[patient]..firstExposures[patient + 1]);

    private Exposure[] ListExposures(IReadOnlyList<State> states)
    {
        var paths = followUp.Paths;
        List<Exposure> found = [];
        var latestExposure = Enumerable.Repeat(NoExposure, states.Count).ToArray();
        for (var patient = 0; patient < followUp.Count; patient++)
        {
            for (var entry = paths.Starts[patient]; entry < paths.Starts[patient + 1]; entry++)
            {
                var state = paths.States[entry];
                var isNewToPatient = latestExposure[state] < firstExposures[patient];
                if (isNewToPatient && !states[state].Absorbing)
                {
                    latestExposure[state] = found.Count;
                    found.Add(new(found.Count, state));
                }

                exposureOfEntry[entry] = latestExposure[state];
            }

            firstExposures[patient + 1] = found.Count;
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

            ref var exposure = ref exposures[exposureOfEntry[current]];
            exposure.SumB2 += b * b;
            exposure.SumB3 += b * b * b;
            exposure.SumB4 += b * b * b * b;

            // R is conditional on being followed at the landmark, so the weight gained before it is taken out.
            var perWeight = Math.Exp(-logWeights[patient]);
            for (var column = 0; column < scoredStates.Length; column++)
            {
                var remaining = toCome[scoredStates[column]] * perWeight;
                SumBR[exposure.Index][column] += b * remaining;
                SumB2R[exposure.Index][column] += b * b * remaining;
            }
        }
    }

    private void AddMartingales(CensoringFit censoring)
    {
        var withB = censoring.WeightedMartingales(time => 1 - time / followUp.Tau);
        var withB2 = censoring.WeightedMartingales(time => Math.Pow(1 - time / followUp.Tau, 2));
        for (var entry = 0; entry < exposureOfEntry.Length; entry++)
        {
            if (exposureOfEntry[entry] == NoExposure)
                continue;
            exposures[exposureOfEntry[entry]].MartingaleB += withB[entry];
            exposures[exposureOfEntry[entry]].MartingaleB2 += withB2[entry];
        }
    }
}
