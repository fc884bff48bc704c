using MathNet.Numerics.LinearAlgebra;
using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>A fitted proportional hazards model Λ₀(t)·exp(θ′x), with a baseline Λ₀ for each stratum.</summary>
internal sealed class CoxModel
{
    private readonly CoxLikelihood likelihood;
    private readonly Lazy<(Matrix<double> Information, RowMatrix[] Means)> atEstimate;

    /// <param name="terms">The name of each column of the design.</param>
    /// <param name="scales">What each column was divided by.</param>
    /// <param name="coefficients">θ.</param>
    public CoxModel(CoxLikelihood likelihood, string[] terms, double[] scales, double[] coefficients)
    {
        this.likelihood = likelihood;
        Terms = terms;
        Coefficients = coefficients;
        LogHazardRatios = [.. coefficients.Select((value, c) => value / scales[c])];
        Risks = likelihood.RisksAt(coefficients);
        Hazards = likelihood.HazardsFor(Risks);
        atEstimate = new(() => (likelihood.At(coefficients).Information, Array.ConvertAll(Hazards, likelihood.Means)));
    }

    public string[] Terms { get; }

    /// <summary>θ, for the standardised columns.</summary>
    public double[] Coefficients { get; }

    /// <summary>θ in the user's units.</summary>
    public double[] LogHazardRatios { get; }

    /// <summary>exp(θ′x) for each patient.</summary>
    public double[] Risks { get; }

    /// <summary>The baseline of each stratum.</summary>
    public BaselineHazard[] Hazards { get; }

    /// <summary>Fits a model with one stratum by maximum likelihood. Constant columns are left out.</summary>
    /// <param name="known">
    /// The <see cref="Coefficients"/> of an earlier fit to the same data; null to estimate them.
    /// </param>
    /// <exception cref="InputException">The likelihood has no single maximum.</exception>
    public static CoxModel Fit(
        RiskSets riskSets,
        RowMatrix columns,
        string[] names,
        CoxWording wording,
        double[]? known = null
    )
    {
        var (design, used, scales) = Standardization.OfVarying(columns);
        var terms = Array.ConvertAll(used, c => names[c]);
        var likelihood = new CoxLikelihood([riskSets], design, penalty: 0);
        return new(likelihood, terms, scales, known ?? Maximise(likelihood, terms, riskSets.EventCount, wording));
    }

    /// <summary>
    /// Adds the influence that comes through θ, for some total T: Uᵢ′I⁻¹D. Here Uᵢ = Σₛ (xᵢ − x̄(s))·mᵢ(s) is the score
    /// residual, and D = Σⱼ xⱼ·∂T/∂log rⱼ − Σₛ x̄(s)·∂T/∂log dΛ(s), whose second part is the baseline's answer to θ.
    /// </summary>
    /// <param name="byLogRisk">∂T/∂log r for each patient.</param>
    /// <param name="byLogJump">∂T/∂log dΛ at each cut of a baseline.</param>
    public void AddInfluence(double[] byLogRisk, Func<BaselineHazard, double[]> byLogJump, double[] influence)
    {
        var design = likelihood.Design;
        var (information, means) = atEstimate.Value;
        var derivative = new double[design.Columns];
        foreach (var patient in likelihood.Patients)
            ShortVector.AddScaled(derivative, byLogRisk[patient], design[patient]);
        foreach (var (hazard, mean) in Hazards.Zip(means))
        {
            var byJump = byLogJump(hazard);
            for (var q = 1; q < mean.Rows; q++)
                ShortVector.AddScaled(derivative, -byJump[q], mean[q]);
        }

        var direction = information.Solve(Vector<double>.Build.Dense(derivative)).AsArray();
        var scores = new double[design.Rows];
        foreach (var (hazard, mean) in Hazards.Zip(means))
        {
            hazard.AddScoreIntegrals([.. Enumerable.Repeat(1.0, mean.Rows)], scores);
            hazard.AddScoreIntegrals(Array.ConvertAll(mean.Times(direction), value => -value), influence);
        }

        foreach (var patient in likelihood.Patients)
            influence[patient] += scores[patient] * ShortVector.Dot(design[patient], direction);
    }

    private static double[] Maximise(CoxLikelihood likelihood, string[] terms, int events, CoxWording wording)
    {
        var (subject, eventName, remedy) = wording;
        var counted = Names.Count(events, eventName);
        if (events <= terms.Length)
        {
            throw new InputException(
                $"{subject} has {Names.Count(terms.Length, "coefficient")} "
                    + $"but only {counted} to estimate them from. {remedy}"
            );
        }

        var collinear = likelihood.At(new double[terms.Length]).CollinearColumns();
        if (collinear.Length > 0)
        {
            var listed = Names.List(Array.ConvertAll(collinear, c => terms[c]));
            throw new InputException($"{subject} has collinear columns among the patients at risk: {listed}. {remedy}");
        }

        var (coefficients, runaway) = Likelihood.Maximise(terms.Length, likelihood.At);
        if (runaway >= 0)
        {
            throw new InputException(
                $"{subject} does not converge, because of separation: the coefficient of '{terms[runaway]}' grows "
                    + $"without bound, as it sets the {counted} apart from others. {remedy}"
            );
        }

        return coefficients;
    }
}

/// <summary>The words with which a Cox model that cannot be fitted is refused.</summary>
/// <param name="Subject">How messages begin, such as "The Cox model for censoring".</param>
/// <param name="Event">What one event is called.</param>
/// <param name="Remedy">How messages end.</param>
internal sealed record CoxWording(string Subject, string Event, string Remedy);
