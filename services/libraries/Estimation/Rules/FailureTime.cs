using System.Numerics.Tensors;

namespace Sojourn.Estimation;

/// <summary>
/// The outcomes of Zhao and others' comparators, for a preference that amounts to a failure time T: the time,
/// cut at τ, until the patient first is in a state worth 0.
/// </summary>
internal sealed class FailureTime
{
    private readonly CensoringFit censoring;
    private readonly Cohort cohort;

    /// <summary>Ends are min(T, last contact), and an absorbed ending is a failure.</summary>
    private readonly FollowUp failures;

    public FailureTime(CensoringFit censoring, Preference preference)
    {
        (this.censoring, cohort) = (censoring, censoring.Cohort);
        var whole = cohort.FollowUp;
        var (starts, times, states) = whole.Paths;
        var (ends, endings) = (new double[whole.Count], new Ending[whole.Count]);
        for (var i = 0; i < whole.Count; i++)
        {
            var failure = Array.FindIndex(states, starts[i], starts[i + 1] - starts[i], state => preference.Values[state] == 0);
            (ends[i], endings[i]) = failure >= 0 && times[failure] < whole.Tau ? (times[failure], Ending.Absorbed)
                : whole.Endings[i] == Ending.Censored ? (whole.Ends[i], Ending.Censored)
                : (whole.Tau, Ending.Complete);
        }

        failures = new FollowUp(whole, ends, endings);
    }

    public static void Require(Cohort cohort, Preference preference, Method method)
    {
        var needs = $"The method {method.ToString().ToLowerInvariant()} needs weights that amount to a failure time";
        if (preference.Values.Any(weight => weight is not (0 or 1)))
            throw new InputException($"{needs}: 1 before failure and 0 after it, which {preference} are not.");
        var (starts, _, states) = cohort.FollowUp.Paths;
        for (var i = 0; i < cohort.Count; i++)
        {
            for (var k = starts[i] + 1; k < starts[i + 1]; k++)
            {
                if (preference.Values[states[k]] > preference.Values[states[k - 1]])
                {
                    throw new InputException(
                        $"{needs}, but under {preference} patient {cohort.PatientId(i)} goes from '{cohort.Trial.States[states[k - 1]].Name}', worth 0, to '{cohort.Trial.States[states[k]].Name}', worth 1.",
                        cohort.PatientId(i));
                }
            }
        }
    }

    /// <summary>Δ·T·exp Λ(T), which is zero for censored patients.</summary>
    public double[] InverseWeighted(int[] patients) => [.. patients.Select(i =>
    {
        var stratum = censoring.StratumOf(i);
        return failures.Endings[i] == Ending.Censored ? 0 : failures.Ends[i] * Math.Exp(stratum.Risk(i) * stratum.Hazard.Levels[LastPiece(i)]);
    })];

    /// <summary>Adds Σₛ dMᵢ(s)·exp Λ(s)·E(T | T > s, A, Z), from a Cox model for T in A, Z and their products that is fitted on these patients only.</summary>
    public double[] DoublyRobust(int[] patients)
    {
        var own = new FollowUp(failures, Array.ConvertAll(patients, i => failures.Ends[i]), Array.ConvertAll(patients, i => failures.Endings[i]));
        var risks = FailureRisks(own, patients);
        var failure = new CumulativeHazard(own, own.Order, Ending.Absorbed, risks);
        var edges = failure.Grid.Edges;
        var (staying, remaining) = (new double[edges.Length], new double[edges.Length]);
        var piecesOfCuts = censoring.Strata.ToDictionary(stratum => stratum, stratum => Array.ConvertAll(stratum.Hazard.Grid.Edges, failure.Grid.PieceOf));
        var outcomes = InverseWeighted(patients);
        foreach (var (k, i) in patients.Index())
        {
            // remaining[q] is the time still to come, up to τ, for a patient who has not failed just before piece q.
            TensorPrimitives.Multiply(failure.Jumps, -risks[k], staying);
            TensorPrimitives.Exp(staying.AsSpan(0, failure.Jumps.Length), staying);
            for (var q = failure.Grid.Pieces - 1; q >= 0; q--)
                remaining[q] = staying[q] * (edges[q + 1] - edges[q] + remaining[q + 1]);

            var stratum = censoring.StratumOf(i);
            var (hazard, risk, last, pieces) = (stratum.Hazard, stratum.Risk(i), LastPiece(i), piecesOfCuts[stratum]);
            for (var q = 1; q <= last; q++)
            {
                var martingale = (q == last && failures.Endings[i] == Ending.Censored ? 1 : 0) - risk * hazard.Jumps[q];
                outcomes[k] += martingale * Math.Exp(risk * hazard.Levels[q]) * (edges[pieces[q] + 1] + remaining[pieces[q] + 1]);
            }
        }

        return outcomes;
    }

    /// <summary>The piece of the censoring grid in which T becomes known, or the patient is censored.</summary>
    private int LastPiece(int patient)
    {
        var stratum = censoring.StratumOf(patient);
        return failures.Endings[patient] == Ending.Absorbed ? stratum.Hazard.Grid.PieceOf(failures.Ends[patient]) : stratum.EndPieces[patient];
    }

    private double[] FailureRisks(FollowUp own, int[] patients)
    {
        var terms = cohort.AdjustmentTerms.Select(term => term.Name);
        string[] names = [.. terms, cohort.Arms.Column, .. terms.Select(term => $"{cohort.Arms.Column}:{term}")];
        var columns = cohort.ArmInteractions(cohort.Adjustment, withConstant: false).Select(patients);
        try
        {
            return new CoxModel(own, Ending.Absorbed, columns, names, "The Cox model for the failure time, which dr needs,", "Use fewer covariates, or another --method.").Risks;
        }
        catch (InputException) when (patients.Length < cohort.Count)
        {
            // An early block of a validation may be too small for the model. One without covariates is still a working model.
            return Array.ConvertAll(patients, _ => 1.0);
        }
    }
}
