using System.Globalization;

namespace Sojourn.Estimation;

/// <summary>A linear function of some named columns, with those columns.</summary>
internal sealed record ShortScore(LinearFunction Function, string[] Terms, RowMatrix Design);

/// <summary>
/// Imitates a rule's predicted gains with ever longer formulas, by forward selection among some terms, their squares
/// and their products. A square or a product brings its terms along, so that no choice depends on where 0 lies.
/// </summary>
internal sealed class ShortScores
{
    /// <summary>A longer formula is no longer one to work out by hand.</summary>
    private const int MostTerms = 6;

    /// <summary>The digits that are printed. The score is rounded to them before it is judged.</summary>
    private const string Digits = "G4";

    /// <summary>Keeps the equations solvable when two columns are the same.</summary>
    private const double Ridge = 1e-8;

    private readonly List<(string Name, int[] Parts)> columns = [];
    private readonly RowMatrix values;
    private readonly Standardization scaling;

    // Of the standardised columns: their covariances with each other, and with the gains.
    private readonly Gram covariances;
    private readonly double[] gainCovariances;
    private readonly double meanGain;

    private ShortScores(RowMatrix design, Term[] terms, double[] gains)
    {
        ListColumns(terms);
        values = new(design.Rows, columns.Count);
        for (var i = 0; i < design.Rows; i++)
        {
            foreach (var (c, (_, parts)) in columns.Index())
                values[i][c] = design[i][parts[0]] * (parts.Length > 1 ? design[i][parts[1]] : 1);
        }

        scaling = Standardization.Of(values);
        var standard = scaling.Apply(values);
        meanGain = gains.Average();
        covariances = new(columns.Count);
        gainCovariances = new double[columns.Count];
        for (var i = 0; i < standard.Rows; i++)
        {
            covariances.Add(1.0 / standard.Rows, standard[i]);
            ShortVector.AddScaled(gainCovariances, gains[i] / standard.Rows, standard[i]);
        }
    }

    public static IEnumerable<ShortScore> Growing(RowMatrix design, Term[] terms, double[] gains)
    {
        var scores = new ShortScores(design, terms, gains);
        int[] chosen = [];
        while (scores.BestExtension(chosen) is { } longer)
        {
            chosen = longer;
            yield return scores.ToScore(chosen);
        }
    }

    private static double Rounded(double value) =>
        double.Parse(value.ToString(Digits, CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    /// <summary>The terms come first, so a term's column has its own position.</summary>
    private void ListColumns(Term[] terms)
    {
        columns.AddRange(terms.Select((term, t) => (term.Name, new[] { t })));
        var plain = terms.Index().Where(each => each.Item.Factors is [{ Power: 1 }]).ToArray();
        foreach (var (first, term) in plain)
        {
            if (!term.Factors[0].MarksLevel)
                columns.Add((CovariateFormula.Spell(term.Name, power: 2), [first, first]));
            foreach (var (second, other) in plain.Where(each => each.Index > first))
                columns.Add((term.Times(other).Name, [first, second]));
        }

        var distinct = columns.DistinctBy(column => column.Name).ToArray();
        columns.Clear();
        columns.AddRange(distinct);
    }

    /// <summary>
    /// The longer list of columns that explains most for each one added; null if none is worth adding.
    /// </summary>
    private int[]? BestExtension(int[] chosen)
    {
        // An addition must explain more than rounding could, and beat the best so far by more than it could.
        const double leastShare = 1e-4;
        const double tieMargin = 1 + 1e-6;
        var before = Explained(chosen);
        var toBeat = Math.Max(leastShare * before, Math.Pow(StandardGains.LeastDeviation, 2));
        int[]? best = null;
        foreach (var column in Enumerable.Range(0, columns.Count).Except(chosen))
        {
            int[] longer = [.. chosen.Union(columns[column].Parts).Union([column]).Order()];
            if (longer.Length > MostTerms)
                continue;

            var perColumn = (Explained(longer) - before) / (longer.Length - chosen.Length);
            if (perColumn > toBeat * tieMargin)
            {
                toBeat = perColumn;
                best = longer;
            }
        }

        return best;
    }

    private double Explained(int[] chosen) =>
        chosen.Length == 0 ? 0 : Slopes(chosen).Zip(chosen, (slope, c) => slope * gainCovariances[c]).Sum();

    /// <summary>Least squares, for the standardised columns.</summary>
    private double[] Slopes(int[] chosen)
    {
        var gram = new Gram(chosen.Length);
        for (var a = 0; a < chosen.Length; a++)
        {
            for (var b = a; b < chosen.Length; b++)
                gram[a, b] = covariances[chosen[a], chosen[b]] + (a == b ? Ridge : 0);
        }

        return gram.Solve(Array.ConvertAll(chosen, c => gainCovariances[c]));
    }

    private ShortScore ToScore(int[] chosen)
    {
        double[] slopes = [.. Slopes(chosen).Zip(chosen, (slope, c) => Rounded(slope / scaling.Scales[c]))];
        var atCentre = slopes.Zip(chosen, (slope, c) => slope * scaling.Centres[c]).Sum();
        var names = Array.ConvertAll(chosen, c => columns[c].Name);
        return new(new(Rounded(meanGain - atCentre), slopes), names, values.SelectColumns(chosen));
    }
}
