namespace Sojourn.Estimation;

/// <summary>A function of two terms that is constant on each cell of a grid.</summary>
/// <param name="Values">Bins of the first term × bins of the second.</param>
internal sealed record PairTable(
    int First,
    double[] FirstThresholds,
    int Second,
    double[] SecondThresholds,
    double[] Values
);

/// <summary>f = b + the sum of some tables.</summary>
internal sealed record TableSum(double Intercept, PairTable[] Tables) : DecisionFunction
{
    public override double Evaluate(ReadOnlySpan<double> covariates)
    {
        var value = Intercept;
        foreach (var table in Tables)
        {
            var row = TermBins.BinOf(table.FirstThresholds, covariates[table.First]);
            var column = TermBins.BinOf(table.SecondThresholds, covariates[table.Second]);
            value += table.Values[row * (table.SecondThresholds.Length + 1) + column];
        }

        return value;
    }
}
