using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using Sojourn.Estimation.Numerics;
using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>A logistic model for getting the treated arm, fitted by maximum likelihood.</summary>
internal sealed class LogisticAssignment : Assignment
{
    private const string Subject = "The logistic model for the arm";
    private const string Remedy =
        "Use fewer covariates or confounders, or leave out the patients who could only have had one arm.";

    // Patients × (the standardised terms that vary, and then 1).
    private readonly RowMatrix design;
    private readonly double[] probabilities;
    private readonly Matrix<double> information;

    public LogisticAssignment(int[] armOf, RowMatrix covariates, Term[] terms)
        : base(armOf)
    {
        var (varying, used, _) = Standardization.OfVarying(covariates);
        design = new RowMatrix(varying.Rows, used.Length + 1);
        for (var i = 0; i < design.Rows; i++)
        {
            varying[i].CopyTo(design[i]);
            design[i][^1] = 1;
        }

        var coefficients = Maximise([.. used.Select(c => terms[c].Name), "the intercept"]);
        probabilities = Array.ConvertAll(design.Times(coefficients), SpecialFunctions.Logistic);
        information = LikelihoodAt(coefficients).Information;
    }

    public override double OfTreated(int patient) => probabilities[patient];

    /// <summary>
    /// With the residual e = 1{treated} − p, the total's derivative by the coefficients is −Σⱼ termⱼ·eⱼ·xⱼ, and theirs
    /// by a case weight is I⁻¹·eᵢ·xᵢ.
    /// </summary>
    public override void AddInfluence(double[] terms, double[] influence)
    {
        double Residual(int patient) => (IsTreated(patient) ? 1 : 0) - probabilities[patient];

        var derivative = new double[design.Columns];
        for (var j = 0; j < terms.Length; j++)
            ShortVector.AddScaled(derivative, -terms[j] * Residual(j), design[j]);
        var direction = information.Solve(Vector<double>.Build.Dense(derivative)).AsArray();
        for (var i = 0; i < terms.Length; i++)
            influence[i] += Residual(i) * ShortVector.Dot(design[i], direction);
    }

    private double[] Maximise(string[] names)
    {
        var collinear = LikelihoodAt(new double[names.Length]).CollinearColumns();
        if (collinear.Length > 0)
        {
            var listed = Names.List(Array.ConvertAll(collinear, c => names[c]));
            throw new InputException($"{Subject} has collinear columns: {listed}. {Remedy}");
        }

        var (coefficients, runaway) = Likelihood.Maximise(names.Length, LikelihoodAt);
        if (runaway < 0)
            return coefficients;

        // The intercept runs away with the term that separates, so the largest of the others is named.
        var largest = Enumerable.Range(0, names.Length - 1).MaxBy(c => Math.Abs(coefficients[c]));
        throw new InputException(
            $"{Subject} does not converge, because of separation: '{names[largest]}' tells some patients' arm "
                + $"for certain, so the arms do not overlap. {Remedy}"
        );
    }

    private Likelihood LikelihoodAt(double[] coefficients)
    {
        var value = 0.0;
        var score = new double[design.Columns];
        var gram = new Gram(design.Columns);
        for (var i = 0; i < design.Rows; i++)
        {
            // Each probability is computed by itself, as 1 − p would round to 0 under near separation.
            var logit = ShortVector.Dot(design[i], coefficients);
            var treated = SpecialFunctions.Logistic(logit);
            var control = SpecialFunctions.Logistic(-logit);
            value += Math.Log(IsTreated(i) ? treated : control);
            ShortVector.AddScaled(score, IsTreated(i) ? control : -treated, design[i]);
            gram.Add(treated * control, design[i]);
        }

        return new(value, Vector<double>.Build.Dense(score), gram.ToMatrix());
    }
}
