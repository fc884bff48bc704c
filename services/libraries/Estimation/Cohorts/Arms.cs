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

    private const int NoArm = -1;

    public int Count => Labels.Length;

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

        int Find(string label, string role) =>
            Lookup.Require(
                labels,
                label,
                $"No patient has {column.Name} = '{label}' (name the {role} arm with `{role}`)."
            );
        int[] compared =
        [
            Find(settings.Treated, "treated"),
            Find(settings.Control ?? DefaultControl(labels), "control"),
        ];
        if (compared[TreatedIndex] == compared[ControlIndex])
        {
            throw new InputException(
                $"The treated and the control arm are both '{labels[compared[TreatedIndex]]}'. Name two different arms."
            );
        }

        int[] members = [.. Enumerable.Range(0, trial.Count).Where(patient => compared.Contains(codes[patient]))];
        var ofPatient = Array.ConvertAll(members, patient => Array.IndexOf(compared, codes[patient]));
        return new(column.Name, Array.ConvertAll(compared, code => labels[code]), members, ofPatient)
        {
            Unassigned = codes.Count(NoArm),
        };
    }

    public string LabelOf(int patient) => Labels[OfPatient[patient]];

    /// <summary>The same arms, with only the patients at these positions, in that order.</summary>
    public Arms Keeping(int[] positions) =>
        this with
        {
            Members = Array.ConvertAll(positions, position => Members[position]),
            OfPatient = Array.ConvertAll(positions, position => OfPatient[position]),
        };

    /// <summary>The paper's −1, unless the trial has the usual 0 in its place.</summary>
    private static string DefaultControl(string[] labels) =>
        Names.IndexOf(labels, "-1") < 0 && Names.IndexOf(labels, "0") >= 0 ? "0" : "-1";
}
