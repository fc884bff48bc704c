using System.Numerics.Tensors;
using Sojourn.Estimation.Numerics;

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
    public double[] InverseWeighted() => [.. Enumerable.Range(0, failures.Count).Select(i =>
    {
        var stratum = censoring.StratumOf(i);
        return failures.Endings[i] == Ending.Censored ? 0 : failures.Ends[i] * Math.Exp(stratum.Risk(i) * stratum.Hazard.Levels[LastPiece(i)]);
    })];

    /// <summary>Adds Σₛ dMᵢ(s)·exp Λ(s)·E(T | T > s, A, Z), from a Cox model for T in A, Z and their products.</summary>
    public double[] DoublyRobust()
    {
        var risks = FailureModel().Risks;
        var failure = new CumulativeHazard(failures, failures.Order, Ending.Absorbed, risks);
        var edges = failure.Grid.Edges;
        var (staying, remaining) = (new double[edges.Length], new double[edges.Length]);
        var piecesOfCuts = censoring.Strata.ToDictionary(stratum => stratum, stratum => Array.ConvertAll(stratum.Hazard.Grid.Edges, failure.Grid.PieceOf));
        var outcomes = InverseWeighted();
        for (var i = 0; i < outcomes.Length; i++)
        {
            // remaining[q] is the time still to come, up to τ, for a patient who has not failed just before piece q.
            TensorPrimitives.Multiply(failure.Jumps, -risks[i], staying);
            TensorPrimitives.Exp(staying.AsSpan(0, failure.Jumps.Length), staying);
            for (var q = failure.Grid.Pieces - 1; q >= 0; q--)
                remaining[q] = staying[q] * (edges[q + 1] - edges[q] + remaining[q + 1]);

            var stratum = censoring.StratumOf(i);
            var (hazard, risk, last, pieces) = (stratum.Hazard, stratum.Risk(i), LastPiece(i), piecesOfCuts[stratum]);
            for (var q = 1; q <= last; q++)
            {
                var martingale = (q == last && failures.Endings[i] == Ending.Censored ? 1 : 0) - risk * hazard.Jumps[q];
                outcomes[i] += martingale * Math.Exp(risk * hazard.Levels[q]) * (edges[pieces[q] + 1] + remaining[pieces[q] + 1]);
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

    private CoxModel FailureModel()
    {
        var p = cohort.Design.Columns;
        var standard = Standardization.Of(cohort.Design).Apply(cohort.Design);
        var columns = new RowMatrix(cohort.Count, 2 * p + 1);
        for (var i = 0; i < cohort.Count; i++)
        {
            var arm = columns[i][0] = cohort.IsTreated[i] ? 1 : -1;
            standard[i].CopyTo(columns[i][1..]);
            ShortVector.AddScaled(columns[i][(p + 1)..], arm, standard[i]);
        }

        var terms = cohort.Encoding.Terms.Select(term => term.Name);
        string[] names = [cohort.Arms.Column, .. terms, .. terms.Select(term => $"{cohort.Arms.Column}:{term}")];
        return new(failures, Ending.Absorbed, columns, names, "The Cox model for the failure time, which dr needs,", "Use fewer covariates, or another --method.");
    }
}
