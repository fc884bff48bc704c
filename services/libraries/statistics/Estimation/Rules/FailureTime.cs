using System.Numerics.Tensors;

namespace Sojourn.Estimation;

/// <summary>
/// The outcomes of Zhao and others' comparators, for a preference that amounts to a failure time T: the time,
/// cut at τ, until the patient first is in a state worth 0.
/// </summary>
internal sealed class FailureTime
{
    private static readonly CoxWording Wording = new(
        "The Cox model for the failure time, which dr needs,",
        "event",
        "Use fewer covariates, or another `method`."
    );

    private readonly StayWeights weights;
    private readonly Cohort cohort;

    /// <summary>For each entry of the paths, its stay and the hazard of censoring in it.</summary>
    private readonly (BaselineHazard Hazard, Stay Stay)[] stays;

    /// <summary>Ends are min(T, last contact), and an absorbed ending is a failure.</summary>
    private readonly FollowUp failures;

    public FailureTime(CensoringFit censoring, Preference preference)
    {
        weights = censoring.StayWeights;
        cohort = censoring.Cohort;
        stays = new (BaselineHazard, Stay)[weights.EntryLogWeights.Length];
        foreach (var hazard in weights.Hazards)
        {
            foreach (var stay in hazard.Stays)
                stays[stay.Entry] = (hazard, stay);
        }

        var ends = new double[cohort.Count];
        var endings = new Ending[cohort.Count];
        for (var patient = 0; patient < cohort.Count; patient++)
            (ends[patient], endings[patient]) = FailureOf(cohort.FollowUp, patient, preference);
        failures = new FollowUp(cohort.FollowUp, ends, endings);
    }

    public static void Require(Cohort cohort, Preference preference, Method method)
    {
        var needs = $"The method {method.ToString().ToLowerInvariant()} needs weights that amount to a failure time";
        if (preference.Values.Any(weight => weight is not (0 or 1)))
            throw new InputException($"{needs}: 1 before failure and 0 after it, which {preference} are not.");
        var (starts, _, states) = cohort.FollowUp.Paths;
        var names = cohort.Trial.StateNames;
        for (var patient = 0; patient < cohort.Count; patient++)
        {
            for (var entry = starts[patient] + 1; entry < starts[patient + 1]; entry++)
            {
                var from = states[entry - 1];
                var to = states[entry];
                if (preference.Values[to] <= preference.Values[from])
                    continue;
                var id = cohort.PatientId(patient);
                throw new InputException(
                    $"{needs}, but under {preference} patient {id} goes from '{names[from]}', worth 0, "
                        + $"to '{names[to]}', worth 1.",
                    id
                );
            }
        }
    }

    /// <summary>Δ·T·W(T), which is zero for censored patients.</summary>
    public double[] InverseWeighted(int[] patients) => Array.ConvertAll(patients, patient =>
        {
            if (failures.Endings[patient] == Ending.Censored)
                return 0;
            var logWeight = 0.0;
            foreach (var (hazard, stay) in StaysOf(patient))
                logWeight += hazard.Exposure(stay with { LastPiece = LastCut(hazard, stay) });
            return failures.Ends[patient] * Math.Exp(logWeight);
        });

    /// <summary>
    /// Adds Σₛ dMᵢ(s)·W(s)·E(T | T > s, A, Z), from a Cox model for T in A, Z and their products that is fitted on
    /// these patients only.
    /// </summary>
    public double[] DoublyRobust(int[] patients)
    {
        var own = new FollowUp(
            failures,
            Array.ConvertAll(patients, i => failures.Ends[i]),
            Array.ConvertAll(patients, i => failures.Endings[i])
        );
        var failure = FailureHazard(RiskSets.OfAbsorption(own), patients);
        var edges = failure.Grid.Edges;
        var staying = new double[failure.Grid.Pieces];
        var remaining = new double[edges.Length];
        var piecesOfCuts = weights.Hazards.ToDictionary(
            hazard => hazard,
            hazard => Array.ConvertAll(hazard.Grid.Edges, failure.Grid.PieceOf)
        );
        var outcomes = InverseWeighted(patients);
        foreach (var (k, patient) in patients.Index())
        {
            // remaining[q] is the time still to come, up to τ, for a patient who has not failed just before piece q.
            TensorPrimitives.Multiply(failure.Jumps, -failure.Risk(k), staying);
            TensorPrimitives.Exp(staying, staying);
            for (var q = staying.Length - 1; q >= 0; q--)
                remaining[q] = staying[q] * (edges[q + 1] - edges[q] + remaining[q + 1]);

            var weight = 1.0;
            foreach (var (hazard, stay) in StaysOf(patient))
            {
                var pieces = piecesOfCuts[hazard];
                var lastCut = LastCut(hazard, stay);
                for (var q = stay.FirstPiece + 1; q <= lastCut; q++)
                {
                    var ownHazard = hazard.Risk(patient) * hazard.Jumps[q];
                    var isCensored = q > stay.LastPiece && failures.Endings[patient] == Ending.Censored;
                    var expectedTime = edges[pieces[q] + 1] + remaining[pieces[q] + 1];
                    outcomes[k] += weight * hazard.RiskSets.Ties.WeightedResidual(ownHazard, isCensored) * expectedTime;
                    weight *= isCensored ? 1 : Math.Exp(ownHazard);
                }
            }
        }

        return outcomes;
    }

    private static (double End, Ending Ending) FailureOf(FollowUp followUp, int patient, Preference preference)
    {
        var (starts, times, states) = followUp.Paths;
        for (var entry = starts[patient]; entry < starts[patient + 1]; entry++)
        {
            if (preference.Values[states[entry]] == 0 && times[entry] < followUp.Tau)
                return (times[entry], Ending.Absorbed);
        }

        if (followUp.Endings[patient] == Ending.Censored)
            return (followUp.Ends[patient], Ending.Censored);
        return (followUp.Tau, Ending.Complete);
    }

    private ReadOnlySpan<(BaselineHazard Hazard, Stay Stay)> StaysOf(int patient) =>
        stays.AsSpan(failures.Paths.Starts[patient]..failures.Paths.Starts[patient + 1]);

    /// <summary>The last cut at which a stay is at risk of censoring while T is still unknown.</summary>
    private int LastCut(BaselineHazard hazard, Stay stay)
    {
        if (failures.Endings[stay.Patient] != Ending.Absorbed)
            return stay.LastAtRisk;
        var passed = hazard.RiskSets.Ties.CutsPassed(hazard.Grid, failures.Ends[stay.Patient]);
        return Math.Clamp(passed, stay.FirstPiece, stay.LastAtRisk);
    }

    private BaselineHazard FailureHazard(RiskSets riskSets, int[] patients)
    {
        var terms = cohort.AdjustmentTerms.Select(term => term.Name);
        string[] names = [.. terms, cohort.Arms.Column, .. terms.Select(term => $"{cohort.Arms.Column}:{term}")];
        var columns = cohort.ArmInteractions(withConstant: false).Select(patients);
        try
        {
            return CoxModel.Fit(riskSets, columns, names, Wording).Hazards[0];
        }
        catch (InputException) when (patients.Length < cohort.Count)
        {
            // An early block of a validation may be too small for the model. One without covariates is still a working
            // model.
            return new(riskSets, null);
        }
    }
}
