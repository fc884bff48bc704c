using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>
/// The arms that are compared, and their patients. Inside the library an arm is its index among the labels.
/// </summary>
/// <param name="Column">The baseline column that holds the arm.</param>
/// <param name="Labels">The trial's own name for each arm.</param>
/// <param name="Members">Each patient's position in the trial.</param>
/// <param name="OfPatient">Each patient's arm.</param>
internal sealed record Arms(string Column, string[] Labels, int[] Members, int[] OfPatient)
{
    public const int TreatedIndex = 0;
    public const int ControlIndex = 1;

    public const int Most = 10;

    /// <summary>In place of a list of labels, this stands for every arm of the trial.</summary>
    public const string All = "all";

    private const int NoArm = -1;

    public int Count => Labels.Length;

    /// <summary>Whether there are more than two, in which case none is the treated or the control arm.</summary>
    public bool AreSeveral => Count > 2;

    public Contrasts Contrasts => new(Count);

    /// <summary>
    /// The number of the trial's patients who have no arm, as when they were followed but not randomised.
    /// </summary>
    public int Unassigned { get; private init; }

    public IEnumerable<int> Indices => Enumerable.Range(0, Count);

    /// <summary>Null for all arms together, and then each by itself.</summary>
    public int?[] AllAndEach => [null, .. Indices.Cast<int?>()];

    public string Treated => Labels[TreatedIndex];

    public string Control => Labels[ControlIndex];

    public static int IndexOf(bool treated) => treated ? TreatedIndex : ControlIndex;

    /// <summary>The paper's A: +1 for the treated arm, and −1 for the control arm.</summary>
    public static int Sign(int arm) => arm == TreatedIndex ? 1 : -1;

    public static string NoColumn(string name) => $"The trial has no arm column '{name}' (name it with `armColumn`).";

    public static Arms Select(Trial trial, CohortSettings settings)
    {
        var column = trial.Columns[Lookup.Require(trial.ColumnNames, settings.ArmColumn, NoColumn(settings.ArmColumn))];
        var (labels, codes) = column.Categories();
        if (labels.Length == 0)
            throw new InputException($"The arm column '{column.Name}' is missing for every patient.");
        if (labels.Length == 1)
        {
            throw new InputException(
                $"The trial has one arm only: every patient has {column.Name} = '{labels[0]}'. "
                    + "A rule needs two arms to choose from."
            );
        }

        var compared =
            settings.Arms.Count == 0
                ? TreatedAndControl(column.Name, labels, settings)
                : Listed(column.Name, labels, settings);
        int[] members = [.. Enumerable.Range(0, trial.Count).Where(patient => compared.Contains(codes[patient]))];
        var ofPatient = Array.ConvertAll(members, patient => Array.IndexOf(compared, codes[patient]));
        return new(column.Name, Array.ConvertAll(compared, code => labels[code]), members, ofPatient)
        {
            Unassigned = codes.Count(NoArm),
        };
    }

    public string LabelOf(int patient) => Labels[OfPatient[patient]];

    /// <summary>Each arm's share of the arms that some patients get.</summary>
    public double[] SharesIn(int[] arms) => [.. Indices.Select(arm => (double)arms.Count(arm) / arms.Length)];

    /// <summary>The same arms, with only the patients at these positions, in that order.</summary>
    public Arms Keeping(int[] positions) =>
        this with
        {
            Members = Array.ConvertAll(positions, position => Members[position]),
            OfPatient = Array.ConvertAll(positions, position => OfPatient[position]),
        };

    private static int Find(string column, string[] labels, string label, string role) =>
        Lookup.Require(labels, label, $"No patient has {column} = '{label}' (name the {role} arm with `{role}`).");

    private static int[] TreatedAndControl(string column, string[] labels, CohortSettings settings)
    {
        var treated = Find(column, labels, settings.Treated, "treated");
        var control = Find(column, labels, settings.Control ?? DefaultControl(labels), "control");
        if (treated != control)
            return [treated, control];
        throw new InputException(
            $"The treated and the control arm are both '{labels[treated]}'. Name two different arms."
        );
    }

    /// <summary>
    /// The arms in the order listed. Of just two, the one that the settings call treated comes first.
    /// </summary>
    private static int[] Listed(string column, string[] labels, CohortSettings settings)
    {
        int Position(string label) => Lookup.Require(labels, label, $"No patient has {column} = '{label}' (`arms`).");

        int[] listed = settings.Arms is [All]
            ? [.. Enumerable.Range(0, labels.Length)]
            : [.. settings.Arms.Select(Position)];
        if (listed.Length is < 2 or > Most || listed.Distinct().Count() < listed.Length)
        {
            throw new InputException(
                $"`arms` takes from 2 to {Most} different arms, and stands for {listed.Length} here. "
                    + $"The column '{column}' has {Names.Count(labels.Length, "value")}."
            );
        }

        var treated = Names.IndexOf(labels, settings.Treated);
        var control = settings.Control is null ? NoArm : Find(column, labels, settings.Control, "control");
        var namesOtherTreated = settings.Treated != CohortSettings.DefaultTreated && !listed.Contains(treated);
        if (namesOtherTreated || (control != NoArm && !listed.Contains(control)))
            throw new InputException("`treated` and `control` must be among `arms`, or be left out.");

        var isReversed = listed is [var first, var second] && (control == NoArm ? second == treated : first == control);
        return isReversed ? [listed[1], listed[0]] : listed;
    }

    /// <summary>The paper's −1, unless the trial has the usual 0 in its place.</summary>
    private static string DefaultControl(string[] labels) =>
        Names.IndexOf(labels, "-1") < 0 && Names.IndexOf(labels, "0") >= 0 ? "0" : "-1";
}
