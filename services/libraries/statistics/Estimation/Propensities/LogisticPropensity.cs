using MathNet.Numerics.LinearAlgebra;
using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>Probabilities from a fitted <see cref="ArmLogit"/>.</summary>
/// <param name="logit">The terms whose fitting the standard errors allow for.</param>
/// <param name="design">All the terms that were fitted.</param>
/// <param name="probabilities">Patients × arms.</param>
internal sealed class LogisticPropensity(
    ArmLogit logit,
    RowMatrix design,
    RowMatrix probabilities,
    TargetPopulation target
) : PropensityModel(logit.Arms, target)
{
    private const string Subject = "The logistic model for the arm";
    private const string Remedy =
        "Use fewer covariates or confounders, or leave out the patients who could only have had one arm. "
        + "`propensity: Auto` needs neither.";

    private readonly Lazy<Matrix<double>> information = new(() => logit.InformationAt(probabilities));

    // For each arm, what its patients' probabilities are multiplied by; null for 1.
    private double[]? totalWeights;

    public bool IsNormalised => totalWeights is not null;

    public override RowMatrix Design => design;

    /// <summary>The model that is linear in the covariates and confounders, by maximum likelihood.</summary>
    public static LogisticPropensity Linear(Cohort cohort, TargetPopulation target)
    {
        var (varying, used, _) = Standardization.OfVarying(cohort.Adjustment);
        var design = new RowMatrix(varying.Rows, used.Length + 1);
        for (var i = 0; i < design.Rows; i++)
        {
            varying[i].CopyTo(design[i]);
            design[i][^1] = 1;
        }

        var logit = new ArmLogit(cohort.Arms, design);
        var coefficients = Maximise(logit, [.. used.Select(c => cohort.AdjustmentTerms[c].Name), "the intercept"]);
        return new(logit, design, logit.ProbabilitiesAt(coefficients), target);
    }

    public override double Probability(int patient, int arm) => probabilities[patient][arm];

    public override double OfOwnArm(int patient) => base.OfOwnArm(patient) * (totalWeights?[ArmOf[patient]] ?? 1);

    /// <summary>
    /// The same model, with each arm's weights scaled to add up to the number of patients. Those from a fit to other
    /// patients add up to a little more.
    /// </summary>
    public LogisticPropensity Normalised()
    {
        var totals = new double[probabilities.Columns];
        foreach (var (patient, arm) in ArmOf.Index())
            totals[arm] += 1 / InverseWeight(patient) / ArmOf.Length;
        return new(logit, design, probabilities, Target.Kind) { totalWeights = totals };
    }

    /// <summary>
    /// With a patient's score u, the total's derivative by the coefficients is Σⱼ termⱼ·(∂ log hⱼ − uⱼ), and theirs by
    /// a case weight is I⁻¹·uᵢ.
    /// </summary>
    public override void AddInfluence(double[] terms, double[] influence)
    {
        var score = new double[logit.CoefficientCount];
        var derivative = new double[logit.CoefficientCount];
        for (var j = 0; j < terms.Length; j++)
        {
            for (var arm = 0; arm < probabilities.Columns; arm++)
            {
                var elasticity = Target.Elasticity(j, arm) - (arm == ArmOf[j] ? 1 : 0);
                if (elasticity == 0)
                    continue;
                logit.FillScore(j, arm, probabilities[j], score);
                ShortVector.AddScaled(derivative, elasticity * terms[j], score);
            }
        }

        var direction = information.Value.Solve(Vector<double>.Build.Dense(derivative)).AsArray();
        for (var i = 0; i < terms.Length; i++)
        {
            logit.FillScore(i, ArmOf[i], probabilities[i], score);
            influence[i] += ShortVector.Dot(score, direction);
        }
    }

    private static double[] Maximise(ArmLogit logit, string[] names)
    {
        var collinear = logit.At(new double[logit.CoefficientCount]).CollinearColumns();
        if (collinear.Length > 0)
        {
            var listed = Names.List([.. collinear.Select(c => names[c % names.Length]).Distinct()]);
            throw new InputException($"{Subject} has collinear columns: {listed}. {Remedy}");
        }

        var (coefficients, runaway) = Likelihood.Maximise(logit.CoefficientCount, at => logit.At(at));
        if (runaway < 0)
            return coefficients;

        // An intercept runs away with the term that separates, so the largest of the others is named.
        var slopes = Enumerable.Range(0, logit.CoefficientCount).Where(c => c % names.Length < names.Length - 1);
        var largest = slopes.MaxBy(c => Math.Abs(coefficients[c])) % names.Length;
        throw new InputException(
            $"{Subject} does not converge, because of separation: '{names[largest]}' tells some patients' arm "
                + $"for certain, so the arms do not overlap. {Remedy}"
        );
    }
}
