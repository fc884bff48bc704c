namespace Sojourn.Estimation;

/// <summary>
/// The value of giving one arm to everyone, as the area ∫₀^τ w′p(t) dt under its weighted Aalen–Johansen curves. States
/// that neither the preference nor the censoring model tells apart are merged first. With pooled or by-arm censoring
/// the weights cancel, so the time until an endpoint is exactly its Kaplan–Meier restricted mean.
/// </summary>
internal sealed class RestrictedMean(CensoringFit censoring, int arm)
{
    private readonly Cohort cohort = censoring.Cohort;
    private readonly WeightedTransitions transitions = new(censoring, arm);

    /// <summary>
    /// The influence is that of the infinitesimal jackknife, with a term for the estimated propensity. It takes the
    /// censoring weights as known, which is exact where they cancel and otherwise errs on the wide side.
    /// </summary>
    /// <param name="residuals">Gets the entries of this arm's patients, as in <see cref="ArmResiduals"/>.</param>
    public InfluenceFunction Of(Preference preference, double[] residuals)
    {
        var merged = MergeStates(preference);
        var atRisk = MergedRiskSets(merged);
        var start = StartingDistribution(merged);
        var steps = Steps(merged, atRisk, start);

        var derivatives = new double[cohort.Count];
        var toCome = ValuesToCome(preference, merged, atRisk, steps, derivatives);
        var value = start.Zip(toCome, (probability, worth) => probability * worth).Sum();
        var total = transitions.Patients.Sum(PatientWeight);
        foreach (var (patient, state) in transitions.Patients.Zip(transitions.StartingStates))
            derivatives[patient] += PatientWeight(patient) * (toCome[merged[state]] - value) / total;

        var terms = Array.ConvertAll(derivatives, derivative => cohort.Count * derivative);
        foreach (var patient in transitions.Patients)
            residuals[patient] = terms[patient] / PatientWeight(patient);

        var influence = (double[])terms.Clone();
        cohort.AddInfluence(terms, influence);
        return new(cohort.Sampling, value, influence);
    }

    private double PatientWeight(int patient) => 1 / cohort.PropensityModel.InverseWeight(patient);

    /// <summary>For each state, the first state that it is merged with.</summary>
    private int[] MergeStates(Preference preference)
    {
        var states = cohort.Trial.States;
        var keepsApart = censoring.Model is CensoringModel.ByState or CensoringModel.Auto;
        bool AreAlike(int a, int b) =>
            a == b
            || (
                !keepsApart
                && preference.Values[a] == preference.Values[b]
                && states[a].Absorbing == states[b].Absorbing
            );
        var all = Enumerable.Range(0, states.Count);
        return [.. all.Select(state => all.First(other => AreAlike(state, other)))];
    }

    private double[]?[] MergedRiskSets(int[] merged)
    {
        var sums = new double[]?[merged.Length];
        foreach (var (state, own) in transitions.AtRisk.Index())
        {
            if (own is not null)
                ShortVector.AddScaled(sums[merged[state]] ??= new double[own.Length], 1, own);
        }

        return sums;
    }

    private double[] StartingDistribution(int[] merged)
    {
        var weights = new double[merged.Length];
        foreach (var (patient, state) in transitions.Patients.Zip(transitions.StartingStates))
            weights[merged[state]] += PatientWeight(patient);
        var total = weights.Sum();
        return Array.ConvertAll(weights, weight => weight / total);
    }

    /// <summary>Forwards in time, p(t) = p(t−)·(I + dA(t)).</summary>
    private List<Step> Steps(int[] merged, double[]?[] atRisk, double[] start)
    {
        var probabilities = (double[])start.Clone();
        List<Step> steps = [];
        for (var cut = 1; cut < transitions.Grid.Pieces; cut++)
        {
            var first = steps.Count;
            foreach (var transition in transitions.ByCut[cut])
            {
                var from = merged[transition.From];
                var to = merged[transition.To];
                var jump = transition.Weight / atRisk[from]![cut];
                if (from != to)
                    steps.Add(new(cut, transition.Patient, from, to, jump, probabilities[from] * jump));
            }

            for (var k = first; k < steps.Count; k++)
            {
                probabilities[steps[k].From] -= steps[k].Mass;
                probabilities[steps[k].To] += steps[k].Mass;
            }
        }

        return steps;
    }

    /// <summary>
    /// Backwards in time, the value R still to come from each state, which at time 0 is returned. A step moves the
    /// estimate by mass·(R(to) − R(from)). That counts for its own patient, and against everyone at risk with them.
    /// </summary>
    private double[] ValuesToCome(
        Preference preference,
        int[] merged,
        double[]?[] atRisk,
        List<Step> steps,
        double[] derivatives
    )
    {
        var edges = transitions.Grid.Edges;
        var perWeightAtRisk = Array.ConvertAll(atRisk, riskSet => riskSet is null ? null : new double[riskSet.Length]);
        var toCome = new double[merged.Length];
        var afterCut = new double[merged.Length];
        var k = steps.Count - 1;
        for (var cut = transitions.Grid.Pieces - 1; cut >= 0; cut--)
        {
            ShortVector.AddScaled(toCome, edges[cut + 1] - edges[cut], preference.Values);
            toCome.CopyTo(afterCut);
            for (; k >= 0 && steps[k].Cut == cut; k--)
            {
                var step = steps[k];
                var gain = afterCut[step.To] - afterCut[step.From];
                toCome[step.From] += step.Jump * gain;
                derivatives[step.Patient] += step.Mass * gain;
                perWeightAtRisk[step.From]![cut] -= step.Mass * gain / atRisk[step.From]![cut];
            }
        }

        transitions.AddWhileAtRisk(state => perWeightAtRisk[merged[state]]!, derivatives);
        return toCome;
    }

    /// <param name="Jump">The transition's part of dA.</param>
    /// <param name="Mass">The probability that it carries.</param>
    private readonly record struct Step(int Cut, int Patient, int From, int To, double Jump, double Mass);
}
