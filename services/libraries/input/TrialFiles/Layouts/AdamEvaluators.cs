using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>ADaM files may hold the same scans as read by the investigator and by independent reviewers.</summary>
internal static class AdamEvaluators
{
    /// <summary>The columns in which sponsors say who judged a scan, or by which criteria.</summary>
    private static readonly string[] Columns =
    [
        "PARQUAL",
        "AEVAL",
        "RSEVAL",
        "EVAL",
        "EVALUATOR",
        "AEVALID",
        "RSEVALID",
        "EVALID",
        "RSCAT",
        "PARCAT1",
        "PARCAT2",
        "PARCAT3",
    ];

    /// <summary>
    /// Refuses a parameter whose rows come from several evaluators for one patient, as they must not be pooled.
    /// </summary>
    /// <param name="rows">The parameter's rows.</param>
    public static void RequireOne(Table table, int[] rows, string parameter)
    {
        foreach (var column in Columns.Select(name => table.Find(name)).Where(column => column >= 0))
        {
            var cells = rows.Select(row => Table.IsMissing(table[row, column]) ? "" : table[row, column].ToString());
            string[] evaluators = [.. cells.Distinct(StringComparer.OrdinalIgnoreCase).Order(StringComparer.Ordinal)];
            if (evaluators.Length < 2)
                continue;

            // Leaving the others out, and not choosing one, keeps the rows of parameters that have no evaluator.
            var name = table.Columns[column];
            string Keeping(string evaluator)
            {
                var others = string.Join('/', evaluators.Where(other => other != evaluator));
                return $"{OptionSyntax.Line("--where", $"{name}!={others}")} for '{evaluator}'";
            }

            throw new InputException(
                $"In {table.Name} the parameter {parameter} has rows with different {name}, which must not be pooled. "
                    + $"Say {string.Join(", or ", evaluators.Select(Keeping))}."
            );
        }
    }
}
