using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>
/// One covariate's part in a term. Rules are stored in this form, so the three kinds share its fields.
/// </summary>
/// <param name="Covariate">The covariate's position in the encoding.</param>
internal readonly record struct Factor(int Covariate, int Power, int Level)
{
    public bool MarksMissing => Power == 0;

    /// <summary>Level 0 is a text covariate's reference, which has no indicator.</summary>
    public bool MarksLevel => Level > 0;

    public static Factor PowerOf(int covariate, int power) => new(covariate, power, Level: 0);

    public static Factor IndicatorOfLevel(int covariate, int level) => new(covariate, Power: 1, level);

    public static Factor IndicatorOfMissing(int covariate) => new(covariate, Power: 0, Level: 0);
}

/// <summary>A column of the design matrix: a product of factors.</summary>
internal sealed record Term(string Name, Factor[] Factors)
{
    public Term Times(Term other) => new($"{Name}:{other.Name}", [.. Factors, .. other.Factors]);
}

/// <summary>
/// Turns baseline values into the numbers Z that a rule works on, in the same way for the cohort and for new patients.
/// A patient's raw values are a number for each covariate: its value, the position of its level, or NaN if it is
/// missing.
/// </summary>
internal sealed record CovariateEncoding(Covariate[] Covariates, Term[] Terms, MissingValues Missing)
{
    /// <summary>The working models solve equations in twice this many unknowns.</summary>
    private const int MostTerms = 500;

    /// <summary>Beyond this, sums of squares overflow.</summary>
    private const double LargestValue = 1e100;

    public string[] TermNames => Array.ConvertAll(Terms, term => term.Name);

    /// <summary>Learns the encoding from the cohort's columns, and encodes the cohort as patients × terms.</summary>
    public static (CovariateEncoding Encoding, RowMatrix Design) Learn(
        CovariateFormula[] formulas,
        BaselineColumn[] columns,
        MissingValues missing,
        int patients,
        Func<int, string> patientId
    )
    {
        var learned = Array.ConvertAll(columns, column => Covariate.Learn(column, patientId));
        var covariates = Array.ConvertAll(learned, each => each.Covariate);
        var withGaps = Enumerable.Range(0, learned.Length).Where(c => learned[c].Values.Any(double.IsNaN));
        var encoding = new CovariateEncoding(covariates, ListTerms(formulas, covariates, withGaps), missing);

        var design = new RowMatrix(patients, encoding.Terms.Length);
        var rawValues = new double[covariates.Length];
        for (var patient = 0; patient < design.Rows; patient++)
        {
            for (var c = 0; c < rawValues.Length; c++)
                rawValues[c] = learned[c].Values[patient];
            encoding.Encode(rawValues, design[patient]);
        }

        return (encoding, design);
    }

    /// <summary>
    /// Encodes a new patient, and notes values outside the cohort's range. Null if the rule is not for such a patient.
    /// </summary>
    public double[]? Encode(IReadOnlyDictionary<string, string?> baseline, List<string> warnings)
    {
        string[] given = [.. baseline.Keys];
        var rawValues = Array.ConvertAll(Covariates, covariate =>
            covariate.Read(baseline[KeyOf(covariate, given)], Missing, warnings)
        );
        if (Missing == MissingValues.CompleteCases && rawValues.Any(double.IsNaN))
            return null;
        var row = new double[Terms.Length];
        Encode(rawValues, row);
        return row;
    }

    private static string KeyOf(Covariate covariate, string[] given)
    {
        var found = Names.IndexOf(given, covariate.Name);
        if (found >= 0)
            return given[found];
        var has = given.Length == 0 ? "no values" : $"only {Names.List(given)}";
        var hint = Names.Hint(given, covariate.Name);
        throw new InputException(
            $"The rule needs the covariate '{covariate.Name}', and the patient has {has}. {hint}".TrimEnd()
        );
    }

    /// <summary>The formulas' terms, and then an indicator for each covariate that some patient lacks.</summary>
    private static Term[] ListTerms(CovariateFormula[] formulas, Covariate[] covariates, IEnumerable<int> withGaps)
    {
        var indicators = withGaps.Select(c => new Term(
            $"missing({covariates[c].Name})",
            [Factor.IndicatorOfMissing(c)]
        ));
        var all = formulas.SelectMany(formula => Expand(formula, covariates)).Concat(indicators);

        // An interaction of three text covariates can have a million terms, so no more are made than show the excess.
        Term[] terms = [.. all.Take(MostTerms + 1)];
        if (terms.Length > MostTerms)
        {
            throw new InputException(
                $"The covariates expand to more than {MostTerms} terms. Use fewer covariates, levels or interactions."
            );
        }

        var repeated = terms.GroupBy(term => term.Name).FirstOrDefault(group => group.Count() > 1);
        if (repeated is not null)
            throw new InputException($"Two terms would both be called '{repeated.Key}'. Rename one of the columns.");
        return terms;
    }

    /// <summary>
    /// Every product of one term from each of a formula's parts. So age:site gives age:site=north, age:site=west.
    /// </summary>
    private static IEnumerable<Term> Expand(CovariateFormula formula, Covariate[] covariates)
    {
        IEnumerable<Term> products = TermsOf(formula.Parts[0], covariates);
        foreach (var part in formula.Parts.Skip(1))
        {
            var next = TermsOf(part, covariates);
            products = products.SelectMany(product => next.Select(product.Times));
        }

        return products;
    }

    /// <summary>A number's power is one term. Text has an indicator for each level but the first.</summary>
    private static Term[] TermsOf((string Column, int Power) part, Covariate[] covariates)
    {
        var (column, power) = part;
        var index = Array.FindIndex(covariates, covariate => covariate.Name == column);
        var levels = covariates[index].Levels;
        if (!covariates[index].IsText)
            return [new(CovariateFormula.Spell(column, power), [Factor.PowerOf(index, power)])];
        if (power > 1)
            throw new InputException($"The covariate '{column}' is text, so it has no power {power}.");
        var laterLevels = Enumerable.Range(1, levels.Length - 1);
        return
        [
            .. laterLevels.Select(level => new Term(
                $"{column}={levels[level]}",
                [Factor.IndicatorOfLevel(index, level)]
            )),
        ];
    }

    private void Encode(ReadOnlySpan<double> rawValues, Span<double> row)
    {
        for (var t = 0; t < Terms.Length; t++)
        {
            var product = 1.0;
            foreach (var factor in Terms[t].Factors)
            {
                var value = ValueOf(factor, rawValues[factor.Covariate]);
                for (var times = 0; times < Math.Max(1, factor.Power); times++)
                    product *= value;
            }

            if (!(Math.Abs(product) < LargestValue))
                throw new InputException($"The covariate '{Terms[t].Name}' has a value too large to compute with.");
            row[t] = product;
        }
    }

    /// <summary>A factor's value, before any power is taken.</summary>
    private double ValueOf(Factor factor, double rawValue)
    {
        var isMissing = double.IsNaN(rawValue);
        if (factor.MarksMissing)
            return isMissing ? 1 : 0;
        if (isMissing)
            return Covariates[factor.Covariate].Means[factor.Level];
        if (factor.MarksLevel)
            return rawValue == factor.Level ? 1 : 0;
        return rawValue;
    }
}
