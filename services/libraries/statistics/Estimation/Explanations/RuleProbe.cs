namespace Sojourn.Estimation;

/// <summary>A rule's predicted gains for some of its trial's patients, from which it can be described.</summary>
internal sealed class RuleProbe
{
    /// <summary>Enough patients to give a share to about a hundredth.</summary>
    private const int MostPatients = 2000;

    private readonly DecisionFunction function;

    public RuleProbe(Cohort cohort, DecisionFunction function)
    {
        this.function = function;
        Encoding = cohort.Encoding;
        Design = cohort.Design.Select(cohort.Sampling.Draw(MostPatients));
        Gains = [.. Enumerable.Range(0, Design.Rows).Select(i => function.Evaluate(Design[i]))];
    }

    public CovariateEncoding Encoding { get; }

    /// <summary>Patients, in random order, × terms.</summary>
    public RowMatrix Design { get; }

    /// <summary>f, for each of them.</summary>
    public double[] Gains { get; }

    /// <summary>For each covariate, the <see cref="Importance"/> of all the terms that it is part of.</summary>
    public double[] CovariateImportance()
    {
        var terms = Encoding.Terms;
        int[] TermsWith(int covariate) =>
            [
                .. Enumerable
                    .Range(0, terms.Length)
                    .Where(t => terms[t].Factors.Any(each => each.Covariate == covariate)),
            ];

        return
        [
            .. Enumerable.Range(0, Encoding.Covariates.Length).Select(covariate => Importance(TermsWith(covariate))),
        ];
    }

    /// <summary>
    /// The standard deviation of f that is due to some terms: the root of half the mean squared change when each
    /// patient gets another's values of them (Jansen, 1999).
    /// </summary>
    public double Importance(params int[] terms)
    {
        var changed = new double[Design.Columns];
        var sumOfSquares = 0.0;
        for (var i = 0; i < Design.Rows; i++)
        {
            Design[i].CopyTo(changed);
            var other = Design[(i + 1) % Design.Rows];
            foreach (var term in terms)
                changed[term] = other[term];
            sumOfSquares += Math.Pow(function.Evaluate(changed) - Gains[i], 2);
        }

        return Math.Sqrt(sumOfSquares / Design.Rows / 2);
    }
}
