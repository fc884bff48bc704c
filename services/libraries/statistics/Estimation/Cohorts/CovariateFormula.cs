using System.Globalization;
using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>One entry of the covariate list: a column, a power of one, or a product of up to three.</summary>
internal sealed record CovariateFormula(IReadOnlyList<(string Column, int Power)> Parts)
{
    private const int HighestPower = 5;

    public string Text => string.Join(':', Parts.Select(part => Spell(part.Column, part.Power)));

    /// <summary>The same for age:sex and sex:age.</summary>
    private string Identity => string.Join('\n', Parts.Order());

    public static string Spell(string column, int power) => power == 1 ? column : $"{column}^{power}";

    public static CovariateFormula[] ParseAll(
        IReadOnlyList<string> entries,
        IReadOnlyList<string> columns,
        string armColumn
    )
    {
        var formulas = entries.Select(entry => Parse(entry, columns)).ToArray();
        var seen = new HashSet<string>();
        foreach (var formula in formulas)
        {
            if (formula.Parts.Any(part => part.Column == armColumn))
            {
                throw new InputException(
                    $"The arm column '{armColumn}' cannot be a covariate: it is what the rule chooses."
                );
            }

            if (!seen.Add(formula.Identity))
                throw new InputException($"The covariate '{formula.Text}' is listed twice.");
        }

        return formulas;
    }

    /// <summary>The covariates, then the confounders that are not among them.</summary>
    public static CovariateFormula[] WithConfounders(
        CovariateFormula[] covariates,
        IReadOnlyList<string> confounders,
        IReadOnlyList<string> columns,
        string armColumn
    ) =>
        confounders.Count == 0
            ? covariates
            : [.. covariates.UnionBy(ParseAll(confounders, columns, armColumn), formula => formula.Identity)];

    private static CovariateFormula Parse(string entry, IReadOnlyList<string> columns)
    {
        // A column's own name wins, even if it has a colon or a caret in it.
        var pieces = Names.IndexOf(columns, entry) >= 0 ? [entry] : entry.Split(':');
        if (pieces.Length > 3)
        {
            throw new InputException(
                $"The term '{entry}' joins {pieces.Length} covariates. An interaction can have two or three."
            );
        }

        var parts = Array.ConvertAll(pieces, piece => ParsePart(piece, columns));
        if (parts.DistinctBy(part => part.Column).Count() < parts.Length)
            throw new InputException($"The term '{entry}' names a column twice. Write a power as in age^2.");
        return new(parts);
    }

    private static string Column(string name, IReadOnlyList<string> columns) =>
        columns[Trial.IndexOfColumn(columns, name)];

    private static (string Column, int Power) ParsePart(string piece, IReadOnlyList<string> columns)
    {
        var caret = piece.LastIndexOf('^');
        if (caret < 0 || Names.IndexOf(columns, piece) >= 0)
            return (Column(piece, columns), 1);
        if (
            !int.TryParse(piece.AsSpan(caret + 1), CultureInfo.InvariantCulture, out var power)
            || power is < 1 or > HighestPower
        )
        {
            throw new InputException($"The power in '{piece}' must be a whole number from 1 to {HighestPower}.");
        }

        return (Column(piece[..caret], columns), power);
    }
}
