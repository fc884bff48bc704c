using MathNet.Numerics.LinearAlgebra;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>A proportional hazards model for one kind of ending, with Breslow's ties.</summary>
internal sealed class CoxModel
{
    private readonly FollowUp followUp;
    private readonly Ending counted;
    private readonly RowMatrix design;
    private readonly Lazy<(Matrix<double> Information, RowMatrix Means)> atEstimate;

    /// <param name="followUp">The patients' times.</param>
    /// <param name="counted">The ending that is the event.</param>
    /// <param name="columns">The predictors. Constant ones are left out.</param>
    /// <param name="names">Their names, for messages.</param>
    /// <param name="subject">How messages begin, such as "The Cox model for censoring".</param>
    /// <param name="remedy">How messages end.</param>
    /// <param name="known">The <see cref="Coefficients"/> of an earlier fit to the same data; null to estimate them.</param>
    public CoxModel(FollowUp followUp, Ending counted, RowMatrix columns, string[] names, string subject, string remedy, double[]? known = null)
    {
        (this.followUp, this.counted) = (followUp, counted);
        (design, var used, var scales) = Standardization.OfVarying(columns);
        Terms = Array.ConvertAll(used, c => names[c]);
        Coefficients = known ?? Estimate(subject, remedy);
        LogHazardRatios = [.. Coefficients.Select((value, c) => value / scales[c])];
        Risks = RisksAt(Coefficients);
        atEstimate = new(() =>
        {
            List<double[]> means = [];
            var information = PartialLikelihood(Coefficients, means).Information;
            means.Add(new double[used.Length]);
            means.Reverse();
            return (information, new RowMatrix(means.Count, used.Length, [.. means.SelectMany(mean => mean)]));
        });
    }

    public string[] Terms { get; }

    /// <summary>θ, for the standardised columns.</summary>
    public double[] Coefficients { get; }

    /// <summary>θ in the user's units.</summary>
    public double[] LogHazardRatios { get; }

    /// <summary>exp(θ′x) for each patient.</summary>
    public double[] Risks { get; }

    /// <summary>The model Λ₀(t)·exp(θ′(A, Z)) for being censored.</summary>
    public static CoxModel OfCensoring(Cohort cohort, double[]? known)
    {
        var columns = new RowMatrix(cohort.Count, cohort.Adjustment.Columns + 1);
        for (var i = 0; i < cohort.Count; i++)
        {
            columns[i][0] = cohort.IsTreated[i] ? 1 : 0;
            cohort.Adjustment[i].CopyTo(columns[i][1..]);
        }

        string[] names = [$"{cohort.Arms.Column}={cohort.Arms.Treated}", .. cohort.AdjustmentTerms.Select(term => term.Name)];
        return new(cohort.FollowUp, Ending.Censored, columns, names, "The Cox model for censoring", "Use fewer covariates, or --censoring pooled or by-arm.", known);
    }

    /// <summary>
    /// Adds the influence that comes through θ: Uᵢ′I⁻¹D, with the score residual Uᵢ = Σₛ (xᵢ − x̄(s)) dMᵢ(s), and the
    /// total's derivative D = Σⱼ xⱼ·byLogRiskⱼ − Σₛ x̄(s)·H(s) dΛ₀(s), whose second part is the baseline's answer to θ.
    /// </summary>
    public void AddInfluence(CensoringStratum stratum, double[] byLogRisk, double[] earned, double[] influence)
    {
        var (information, means) = atEstimate.Value;
        var derivative = new double[design.Columns];
        for (var i = 0; i < design.Rows; i++)
            ShortVector.AddScaled(derivative, byLogRisk[i], design[i]);
        for (var q = 1; q < means.Rows; q++)
            ShortVector.AddScaled(derivative, -earned[q] * stratum.Hazard.Jumps[q], means[q]);
        var direction = information.Solve(Vector<double>.Build.Dense(derivative)).AsArray();
        for (var i = 0; i < design.Rows; i++)
            influence[i] += ShortVector.Dot(design[i], direction) * ((followUp.Endings[i] == counted ? 1 : 0) - stratum.FinalExponent(i));
        stratum.AddMartingaleIntegrals(Array.ConvertAll(means.Times(direction), value => -value), influence);
    }

    private double[] Estimate(string subject, string remedy)
    {
        var events = followUp.Endings.Count(counted);
        var patients = Names.Count(events, counted == Ending.Censored ? "censored patient" : "event");
        if (events <= Terms.Length)
            throw new InputException($"{subject} has {Names.Count(Terms.Length, "coefficient")} but only {patients} to estimate them from. {remedy}");
        if (PartialLikelihood(new double[Terms.Length], null).CollinearColumns() is [_, ..] collinear)
            throw new InputException($"{subject} has collinear columns among the patients at risk: {Names.List(Array.ConvertAll(collinear, c => Terms[c]))}. {remedy}");
        var (coefficients, runaway) = Likelihood.Maximise(Terms.Length, theta => PartialLikelihood(theta, null));
        return runaway < 0
            ? coefficients
            : throw new InputException(
                $"{subject} does not converge, because of separation: the coefficient of '{Terms[runaway]}' grows without bound, as it sets the {patients} apart from others. {remedy}");
    }

    private double[] RisksAt(double[] theta) => Array.ConvertAll(design.Times(theta), Math.Exp);

    /// <summary>One pass from the last time to the first, which also lists x̄(s) in that order if asked.</summary>
    private Likelihood PartialLikelihood(double[] theta, List<double[]>? means)
    {
        var p = design.Columns;
        var risks = RisksAt(theta);
        var (first, mean, score) = (new double[p], new double[p], new double[p]);
        var (second, information) = (new RowMatrix(p, p), new RowMatrix(p, p));
        double total = 0, value = 0;
        for (var k = followUp.Count - 1; k >= 0;)
        {
            var (time, events) = (followUp.Ends[followUp.Order[k]], 0);
            for (; k >= 0 && followUp.Ends[followUp.Order[k]] == time; k--)
            {
                var i = followUp.Order[k];
                var x = design[i];
                total += risks[i];
                ShortVector.AddScaled(first, risks[i], x);
                for (var c = 0; c < p; c++)
                    ShortVector.AddScaled(second[c], risks[i] * x[c], x);
                if (followUp.Endings[i] != counted)
                    continue;
                events++;
                value += ShortVector.Dot(x, theta);
                ShortVector.AddScaled(score, 1, x);
            }

            if (events == 0)
                continue;
            for (var c = 0; c < p; c++)
                mean[c] = first[c] / total;
            means?.Add((double[])mean.Clone());
            value -= events * Math.Log(total);
            ShortVector.AddScaled(score, -events, mean);
            ShortVector.AddScaled(information.Values, events / total, second.Values);
            for (var c = 0; c < p; c++)
                ShortVector.AddScaled(information[c], -events * mean[c], mean);
        }

        return new(value, Vector<double>.Build.Dense(score), Matrix<double>.Build.Dense(p, p, (r, c) => information[Math.Min(r, c)][Math.Max(r, c)]));
    }
}
