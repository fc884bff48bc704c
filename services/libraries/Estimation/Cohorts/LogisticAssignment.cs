using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using Sojourn.Estimation.Numerics;
using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>A logistic model for getting the treated arm, fitted by maximum likelihood.</summary>
internal sealed class LogisticAssignment : Assignment
{
    private const string Subject = "The logistic model for the arm",
        Remedy = "Use fewer covariates or confounders, or leave out the patients who could only have had one arm.";

    private readonly RowMatrix design;
    private readonly double[] probabilities;
    private readonly Matrix<double> information;

    public LogisticAssignment(bool[] isTreated, RowMatrix covariates, Term[] terms)
        : base(isTreated)
    {
        var (varying, used, _) = Standardization.OfVarying(covariates);
        design = new RowMatrix(varying.Rows, used.Length + 1);
        for (var i = 0; i < design.Rows; i++)
        {
            varying[i].CopyTo(design[i]);
            design[i][^1] = 1;
        }

        string[] names = [.. used.Select(c => terms[c].Name), "the intercept"];
        if (At(new double[names.Length]).CollinearColumns() is [_, ..] collinear)
            throw new InputException(
                $"{Subject} has collinear columns: {Names.List(Array.ConvertAll(collinear, c => names[c]))}. {Remedy}"
            );
        var (coefficients, runaway) = Likelihood.Maximise(names.Length, At);
        if (runaway >= 0)
        {
            var largest = Enumerable.Range(0, used.Length).MaxBy(c => Math.Abs(coefficients[c]));
            throw new InputException(
                $"{Subject} does not converge, because of separation: '{names[largest]}' tells some patients' arm for certain, so the arms do not overlap. {Remedy}"
            );
        }

        probabilities = Array.ConvertAll(design.Times(coefficients), SpecialFunctions.Logistic);
        information = At(coefficients).Information;
    }

    public override double OfTreated(int patient) => probabilities[patient];

    /// <summary>The total's derivative by the coefficients is −Σ termⱼ·(Aⱼ − pⱼ)xⱼ, and theirs by a case weight is I⁻¹(Aᵢ − pᵢ)xᵢ.</summary>
    public override void AddInfluence(double[] terms, double[] influence)
    {
        double Residual(int i) => (IsTreated[i] ? 1 : 0) - probabilities[i];
        var derivative = new double[design.Columns];
        for (var j = 0; j < terms.Length; j++)
            ShortVector.AddScaled(derivative, -terms[j] * Residual(j), design[j]);
        var direction = information.Solve(Vector<double>.Build.Dense(derivative)).AsArray();
        for (var i = 0; i < terms.Length; i++)
            influence[i] += Residual(i) * ShortVector.Dot(design[i], direction);
    }

    private Likelihood At(double[] coefficients)
    {
        var (value, score, gram) = (0.0, new double[design.Columns], new Gram(design.Columns));
        for (var i = 0; i < design.Rows; i++)
        {
            var logit = ShortVector.Dot(design[i], coefficients);
            var (treated, control) = (SpecialFunctions.Logistic(logit), SpecialFunctions.Logistic(-logit));
            value += Math.Log(IsTreated[i] ? treated : control);
            ShortVector.AddScaled(score, IsTreated[i] ? control : -treated, design[i]);
            gram.Add(treated * control, design[i]);
        }

        return new(value, Vector<double>.Build.Dense(score), gram.ToMatrix());
    }
}
