using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>
/// A multinomial logistic model for the arm, fitted by maximum likelihood. Each arm but the last has coefficients for
/// its log odds against the last, so for two arms it is the usual model for getting the treated one.
/// </summary>
internal sealed class LogisticPropensity : PropensityModel
{
    private const string Subject = "The logistic model for the arm";
    private const string Remedy =
        "Use fewer covariates or confounders, or leave out the patients who could only have had one arm.";

    // Patients × (the standardised terms that vary, and then 1).
    private readonly RowMatrix design;
    private readonly int armCount;

    // Patients × arms.
    private readonly RowMatrix probabilities;
    private readonly Matrix<double> information;

    public LogisticPropensity(Arms arms, RowMatrix covariates, Term[] terms)
        : base(arms.OfPatient)
    {
        armCount = arms.Count;
        var (varying, used, _) = Standardization.OfVarying(covariates);
        design = new RowMatrix(varying.Rows, used.Length + 1);
        for (var i = 0; i < design.Rows; i++)
        {
            varying[i].CopyTo(design[i]);
            design[i][^1] = 1;
        }

        var coefficients = Maximise([.. used.Select(c => terms[c].Name), "the intercept"]);
        probabilities = ProbabilitiesAt(coefficients);
        information = LikelihoodAt(coefficients).Information;
    }

    private int CoefficientCount => (armCount - 1) * design.Columns;

    public override double Probability(int patient, int arm) => probabilities[patient][arm];

    /// <summary>
    /// With a patient's score u, the total's derivative by the coefficients is −Σⱼ termⱼ·uⱼ, and theirs by a case
    /// weight is I⁻¹·uᵢ.
    /// </summary>
    public override void AddInfluence(double[] terms, double[] influence)
    {
        var score = new double[CoefficientCount];
        var derivative = new double[CoefficientCount];
        for (var j = 0; j < terms.Length; j++)
        {
            FillScore(j, ArmOf[j], probabilities[j], score);
            ShortVector.AddScaled(derivative, -terms[j], score);
        }

        var direction = information.Solve(Vector<double>.Build.Dense(derivative)).AsArray();
        for (var i = 0; i < terms.Length; i++)
        {
            FillScore(i, ArmOf[i], probabilities[i], score);
            influence[i] += ShortVector.Dot(score, direction);
        }
    }

    private double[] Maximise(string[] names)
    {
        var collinear = LikelihoodAt(new double[CoefficientCount]).CollinearColumns();
        if (collinear.Length > 0)
        {
            var listed = Names.List([.. collinear.Select(c => names[c % names.Length]).Distinct()]);
            throw new InputException($"{Subject} has collinear columns: {listed}. {Remedy}");
        }

        var (coefficients, runaway) = Likelihood.Maximise(CoefficientCount, LikelihoodAt);
        if (runaway < 0)
            return coefficients;

        // An intercept runs away with the term that separates, so the largest of the others is named.
        var slopes = Enumerable.Range(0, CoefficientCount).Where(c => c % names.Length < names.Length - 1);
        var largest = slopes.MaxBy(c => Math.Abs(coefficients[c])) % names.Length;
        throw new InputException(
            $"{Subject} does not converge, because of separation: '{names[largest]}' tells some patients' arm "
                + $"for certain, so the arms do not overlap. {Remedy}"
        );
    }

    private RowMatrix ProbabilitiesAt(double[] coefficients)
    {
        var result = new RowMatrix(design.Rows, armCount);
        for (var i = 0; i < design.Rows; i++)
        {
            var row = result[i];
            for (var arm = 0; arm < armCount - 1; arm++)
                row[arm] = ShortVector.Dot(design[i], coefficients.AsSpan(arm * design.Columns, design.Columns));

            // Less the largest, no log odds can overflow.
            var largest = TensorPrimitives.Max<double>(row);
            foreach (ref var value in row)
                value = Math.Exp(value - largest);
            ShortVector.Scale(row, 1 / TensorPrimitives.Sum<double>(row));
        }

        return result;
    }

    /// <summary>u, had the patient got a given arm: (1{A = a} − pₐ)·x, for each arm a but the last.</summary>
    private void FillScore(int patient, int given, ReadOnlySpan<double> chances, Span<double> score)
    {
        // The others are summed, as 1 − p would round to 0 under near separation.
        var ofOthers = 0.0;
        for (var arm = 0; arm < armCount; arm++)
            ofOthers += arm == given ? 0 : chances[arm];

        score.Clear();
        for (var arm = 0; arm < armCount - 1; arm++)
        {
            var residual = arm == given ? ofOthers : -chances[arm];
            ShortVector.AddScaled(score.Slice(arm * design.Columns, design.Columns), residual, design[patient]);
        }
    }

    /// <summary>The information is the expectation of u·u′ over the arms.</summary>
    private Likelihood LikelihoodAt(double[] coefficients)
    {
        var chances = ProbabilitiesAt(coefficients);
        var value = 0.0;
        var total = new double[CoefficientCount];
        var score = new double[CoefficientCount];
        var gram = new Gram(CoefficientCount);
        for (var i = 0; i < design.Rows; i++)
        {
            value += Math.Log(chances[i][ArmOf[i]]);
            for (var arm = 0; arm < armCount; arm++)
            {
                FillScore(i, arm, chances[i], score);
                gram.Add(chances[i][arm], score);
                if (arm == ArmOf[i])
                    ShortVector.AddScaled(total, 1, score);
            }
        }

        return new(value, Vector<double>.Build.Dense(total), gram.ToMatrix());
    }
}
