using Sojourn.Estimation.Numerics;
using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>One covariate's part in a term: a power of a number, the indicator of a level, or with power 0 the indicator that it is missing.</summary>
internal readonly record struct Factor(int Covariate, int Power, int Level);

/// <summary>A column of the design matrix: a product of factors.</summary>
internal sealed record Term(string Name, Factor[] Factors);

/// <summary>Turns baseline values into the numbers Z that a rule works on, in the same way for the cohort and for new patients.</summary>
internal sealed record CovariateEncoding(Covariate[] Covariates, Term[] Terms, MissingValues Missing)
{
    private const int MostTerms = 500;

    /// <summary>Learns the encoding from the cohort's columns, and encodes the cohort.</summary>
    public static (CovariateEncoding Encoding, RowMatrix Design) Learn(
        CovariateFormula[] formulas,
        BaselineColumn[] columns,
        MissingValues missing,
        Func<int, string> patientId
    )
    {
        var learned = Array.ConvertAll(columns, column => Covariate.Learn(column, patientId));
        var covariates = Array.ConvertAll(learned, pair => pair.Covariate);
        var indicators = learned
            .Index()
            .Where(each => each.Item.Values.Any(double.IsNaN))
            .Select(each => new Term($"missing({each.Item.Covariate.Name})", [new(each.Index, 0, 0)]));
        Term[] terms =
        [
            .. formulas.SelectMany(formula => Expand(formula, covariates)).Concat(indicators).Take(MostTerms + 1),
        ];
        if (terms.Length > MostTerms)
            throw new InputException(
                $"The covariates expand to more than {MostTerms} terms. Use fewer covariates, levels or interactions."
            );
        if (terms.CountBy(term => term.Name).FirstOrDefault(pair => pair.Value > 1).Key is { } repeated)
            throw new InputException($"Two terms would both be called '{repeated}'. Rename one of the columns.");

        var encoding = new CovariateEncoding(covariates, terms, missing);
        var design = new RowMatrix(columns[0].Count, terms.Length);
        var values = new double[covariates.Length];
        for (var i = 0; i < design.Rows; i++)
        {
            for (var c = 0; c < values.Length; c++)
                values[c] = learned[c].Values[i];
            encoding.Encode(values, design[i]);
        }

        return (encoding, design);
    }

    /// <summary>Encodes a new patient, and notes values outside the cohort's range. Null if the rule is not for such a patient.</summary>
    public double[]? Encode(IReadOnlyDictionary<string, string?> baseline, List<string> warnings)
    {
        string[] given = [.. baseline.Keys];
        var values = Array.ConvertAll(Covariates, covariate =>
            Names.IndexOf(given, covariate.Name) is >= 0 and var found
                ? covariate.Read(baseline[given[found]], Missing, warnings)
                : throw new InputException(
                    $"The rule needs the covariate '{covariate.Name}', and the patient has {(given is [] ? "no values" : $"only {Names.List(given)}")}. {Names.Hint(given, covariate.Name)}".TrimEnd()
                )
        );
        if (Missing == MissingValues.CompleteCases && values.Any(double.IsNaN))
            return null;
        var row = new double[Terms.Length];
        Encode(values, row);
        return row;
    }

    private static IEnumerable<Term> Expand(CovariateFormula formula, Covariate[] covariates)
    {
        IEnumerable<Term> terms = [new("", [])];
        foreach (var (column, power) in formula.Parts)
        {
            var index = Array.FindIndex(covariates, covariate => covariate.Name == column);
            var covariate = covariates[index];
            if (covariate.IsText && power > 1)
                throw new InputException($"The covariate '{column}' is text, so it has no power {power}.");
            Term[] pieces = covariate.IsText
                ?
                [
                    .. covariate
                        .Levels.Index()
                        .Skip(1)
                        .Select(level => new Term($"{column}={level.Item}", [new(index, 1, level.Index)])),
                ]
                : [new(CovariateFormula.Spell(column, power), [new(index, power, 0)])];
            terms = terms.SelectMany(
                _ => pieces,
                (term, piece) =>
                    new Term(
                        term.Name == "" ? piece.Name : $"{term.Name}:{piece.Name}",
                        [.. term.Factors, .. piece.Factors]
                    )
            );
        }

        return terms;
    }

    private void Encode(ReadOnlySpan<double> values, Span<double> row)
    {
        for (var t = 0; t < Terms.Length; t++)
        {
            var product = 1.0;
            foreach (var (covariate, power, level) in Terms[t].Factors)
            {
                var isMissing = double.IsNaN(values[covariate]);
                var value =
                    isMissing ? Covariates[covariate].Means[level]
                    : level == 0 ? values[covariate]
                    : values[covariate] == level ? 1
                    : 0;
                product *= power > 0 || isMissing ? 1 : 0;
                for (var k = 0; k < power; k++)
                    product *= value;
            }

            // Beyond this, sums of squares overflow.
            row[t] =
                Math.Abs(product) < 1e100
                    ? product
                    : throw new InputException(
                        $"The covariate '{Terms[t].Name}' has a value too large to compute with."
                    );
        }
    }
}
