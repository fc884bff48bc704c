using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace Sojourn.Estimation;

/// <summary>
/// The likelihood of a multinomial logistic model for the arm. Each arm but the last has coefficients for its log odds
/// against the last, so for two arms it is the usual model for getting the treated one.
/// </summary>
/// <param name="design">Patients × terms, with a constant among them.</param>
/// <param name="precisions">For each term, that of a normal prior on its coefficients; null for none.</param>
internal sealed class ArmLogit(Arms arms, RowMatrix design, double[]? precisions = null)
{
    public RowMatrix Design => design;

    public Arms Arms => arms;

    /// <summary>The coefficients are those of each term for the first arm, then for the next, and so on.</summary>
    public int CoefficientCount => (arms.Count - 1) * design.Columns;

    /// <summary>Patients × arms.</summary>
    public RowMatrix ProbabilitiesAt(double[] coefficients)
    {
        var result = new RowMatrix(design.Rows, arms.Count);
        for (var i = 0; i < design.Rows; i++)
        {
            var row = result[i];
            for (var arm = 0; arm < arms.Count - 1; arm++)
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
    public void FillScore(int patient, int given, ReadOnlySpan<double> chances, Span<double> score)
    {
        // The others are summed, as 1 − p would round to 0 under near separation.
        var ofOthers = 0.0;
        for (var arm = 0; arm < arms.Count; arm++)
            ofOthers += arm == given ? 0 : chances[arm];

        score.Clear();
        for (var arm = 0; arm < arms.Count - 1; arm++)
        {
            var residual = arm == given ? ofOthers : -chances[arm];
            ShortVector.AddScaled(score.Slice(arm * design.Columns, design.Columns), residual, design[patient]);
        }
    }

    /// <summary>The information is the expectation of u·u′ over the arms.</summary>
    /// <param name="patients">Those to learn from; null for all.</param>
    public Likelihood At(double[] coefficients, int[]? patients = null) =>
        At(coefficients, ProbabilitiesAt(coefficients), patients);

    /// <summary>The information of these terms, at probabilities that may come from a model with more.</summary>
    public Matrix<double> InformationAt(RowMatrix chances) =>
        At(new double[CoefficientCount], chances, patients: null).Information;

    private Likelihood At(double[] coefficients, RowMatrix chances, int[]? patients)
    {
        var value = 0.0;
        var total = new double[CoefficientCount];
        var score = new double[CoefficientCount];
        var gram = new Gram(CoefficientCount);
        foreach (var i in patients ?? Enumerable.Range(0, design.Rows))
        {
            value += Math.Log(chances[i][arms.OfPatient[i]]);
            for (var arm = 0; arm < arms.Count; arm++)
            {
                FillScore(i, arm, chances[i], score);
                gram.Add(chances[i][arm], score);
                if (arm == arms.OfPatient[i])
                    ShortVector.AddScaled(total, 1, score);
            }
        }

        return new(value + AddPrior(coefficients, total, gram), Vector<double>.Build.Dense(total), gram.ToMatrix());
    }

    /// <summary>
    /// The prior is on how far each arm's coefficient is from the mean of all, so that the last arm is not special. For
    /// two arms it is the usual ridge. Returns its logarithm.
    /// </summary>
    private double AddPrior(double[] coefficients, double[] score, Gram information)
    {
        var logPrior = 0.0;
        for (var c = 0; precisions is not null && c < coefficients.Length; c++)
        {
            var term = c % design.Columns;
            for (var other = term; other < coefficients.Length; other += design.Columns)
            {
                var precision = 2 * precisions[term] * ((other == c ? 1 : 0) - 1.0 / arms.Count);
                logPrior -= precision * coefficients[c] * coefficients[other] / 2;
                score[c] -= precision * coefficients[other];
                information[c, other] += other >= c ? precision : 0;
            }
        }

        return logPrior;
    }
}
