using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>The two arms compared, by the trial's own names, and their patients.</summary>
internal sealed record Arms(string Column, string Treated, string Control, int[] Members, bool[] IsTreated)
{
    /// <summary>The same arms, with only the patients at these positions.</summary>
    public Arms Keeping(int[] positions) =>
        this with
        {
            Members = Array.ConvertAll(positions, k => Members[k]),
            IsTreated = Array.ConvertAll(positions, k => IsTreated[k]),
        };

    /// <summary>The treated arm, the control arm, and null for both together.</summary>
    public static bool?[] EitherOrBoth => [null, true, false];

    public string LabelOf(int patient) => IsTreated[patient] ? Treated : Control;

    public static string NoColumn(string name) => $"The trial has no arm column '{name}' (name it with --arm).";

    public static Arms Select(Trial trial, CohortSettings settings)
    {
        var column = trial.Columns[Lookup.Require(trial.ColumnNames, settings.ArmColumn, NoColumn(settings.ArmColumn))];
        var (labels, codes) = column.Categories();
        if (Array.IndexOf(codes, -1) is >= 0 and var unassigned)
        {
            throw new InputException(
                $"Patient {trial.Ids[unassigned]} has no value in the arm column '{column.Name}' ({Names.Count(codes.Count(-1), "patient")} in all).",
                trial.Ids[unassigned]
            );
        }

        if (labels.Length == 1)
            throw new InputException(
                $"The trial has one arm only: every patient has {column.Name} = '{labels[0]}'. A rule needs two arms to choose from."
            );
        var controlLabel = settings.Control
            ?? (Names.IndexOf(labels, "-1") < 0 && Names.IndexOf(labels, "0") >= 0 ? "0" : "-1");
        var treated = Lookup.Require(
            labels,
            settings.Treated,
            $"No patient has {column.Name} = '{settings.Treated}' (name the treated arm with --treated)."
        );
        var control = Lookup.Require(
            labels,
            controlLabel,
            $"No patient has {column.Name} = '{controlLabel}' (name the control arm with --control)."
        );
        if (treated == control)
            throw new InputException(
                $"The treated and the control arm are both '{labels[treated]}'. Name two different arms."
            );
        int[] members = [.. Enumerable.Range(0, trial.Count).Where(i => codes[i] == treated || codes[i] == control)];
        return new(
            column.Name,
            labels[treated],
            labels[control],
            members,
            Array.ConvertAll(members, i => codes[i] == treated)
        );
    }
}
