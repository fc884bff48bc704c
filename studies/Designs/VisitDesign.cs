using System.Text;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Studies;

/// <summary>What is recorded of a patient who drops out between two scans.</summary>
public enum DropOut
{
    /// <summary>The day on which they were last known to be alive.</summary>
    WithLastContact,

    /// <summary>Nothing after the last scan: they leave then, and a later death is not recorded.</summary>
    AtLastScan,

    /// <summary>Follow-up ends at the last scan, but a death before drop-out would have been recorded.</summary>
    BackDatedToLastScan,
}

/// <summary>
/// A trial in which response and progression are seen only at scans, and death when it happens. Times are in days. The
/// arms are labelled 1, 0, 2, 3 and so on, and have equal chances. The covariates are x and z, and z never matters.
/// </summary>
public sealed record VisitDesign
{
    public const double Tau = 720;

    private const double EndOfStudy = 900;
    private const int PathsForTruth = 1_000_000;

    /// <summary>The days between scans, in each arm.</summary>
    public IReadOnlyList<double> Spacings { get; init; } = [168, 42];

    /// <summary>The course of the disease in every arm but the first.</summary>
    public VisitCourse Course { get; init; } = new();

    /// <summary>The course in the first arm, if it differs.</summary>
    public VisitCourse? FirstCourse { get; init; }

    public double MissedShare { get; init; } = 0.15;

    /// <summary>Scans come up to this many whole days early or late.</summary>
    public int Jitter { get; init; }

    public bool ScansStopAtProgression { get; init; }

    public double MeanDaysToDropOut { get; init; } = 1500;

    public DropOut DropOut { get; init; }

    /// <summary>Every time that is recorded is divided by this.</summary>
    public double DaysInUnit { get; init; } = 1;

    public CohortSettings Settings => new() { Covariates = ["x", "z"], Tau = Tau / DaysInUnit };

    /// <summary>The trial as its scans show it.</summary>
    public Trial Draw(int patients, int seed)
    {
        var builder = new TrialBuilder(VisitCourse.States, ["A", "x", "z"])
        {
            SeenAtVisits = [VisitCourse.Response, VisitCourse.Progressed],
        };
        foreach (var patient in Patients(patients, seed))
        {
            Add(builder, patient, patient.Seen, patient.LastContact);
            patient.Scans.ForEach(day => builder.AddVisit(day / DaysInUnit));
        }

        return builder.Build();
    }

    /// <summary>The same patients, with every change recorded when it happened until they dropped out.</summary>
    public Trial DrawExact(int patients, int seed)
    {
        var builder = new TrialBuilder(VisitCourse.States, ["A", "x", "z"]);
        foreach (var patient in Patients(patients, seed))
            Add(builder, patient, patient.Path.FindAll(entry => entry.Time <= patient.End), patient.End);
        return builder.Build();
    }

    /// <summary>The same trial in the events layout, with a row for each scan and a last contact.</summary>
    public string Csv(int patients, int seed)
    {
        string Time(double days) => NumberText.Exact(Math.Ceiling(days) / DaysInUnit);
        var text = new StringBuilder("id,time,state,last_contact,A,x,z\n");
        foreach (var patient in Patients(patients, seed))
        {
            var rest = $"{Time(patient.LastContact)},{string.Join(',', patient.Baseline)}";
            foreach (var day in patient.Scans.Union(patient.Seen.Select(entry => entry.Time)).Order())
                text.Append($"{patient.Id},{Time(day)},{VisitCourse.States[StateAt(patient.Seen, day)].Name},{rest}\n");
        }

        return text.ToString();
    }

    /// <summary>An arm's mean days in each state until τ, from a million exact paths.</summary>
    public double[] TrueDays(int arm)
    {
        var random = new SeededRandom(0);
        var days = new double[VisitCourse.States.Count];
        for (var k = 0; k < PathsForTruth; k++)
        {
            var path = CourseOf(arm).Draw(random.NextNormal(), random);
            for (var entry = 0; entry < path.Count && path[entry].Time < Tau; entry++)
            {
                var end = entry + 1 < path.Count ? Math.Min(path[entry + 1].Time, Tau) : Tau;
                days[path[entry].State] += (end - path[entry].Time) / PathsForTruth;
            }
        }

        return days;
    }

    private static int StateAt(List<StateEntry> path, double day) => path.FindLast(entry => entry.Time <= day).State;

    private VisitCourse CourseOf(int arm) => arm == 0 ? FirstCourse ?? Course : Course;

    private void Add(TrialBuilder builder, Patient patient, List<StateEntry> path, double lastContact)
    {
        StateEntry[] entries = [.. path.Select(entry => entry with { Time = entry.Time / DaysInUnit })];
        builder.Add(patient.Id, entries, lastContact / DaysInUnit, patient.Baseline);
    }

    private IEnumerable<Patient> Patients(int count, int seed) =>
        Enumerable.Range(1, count).Select(number => DrawPatient(number, new((ulong)seed, (ulong)number)));

    private Patient DrawPatient(int number, SeededRandom random)
    {
        var arm = random.NextIndex(Spacings.Count);
        var x = Math.Round(random.NextNormal(), 2);
        string[] baseline = [$"{(arm < 2 ? 1 - arm : arm)}", NumberText.Exact(x), $"{random.NextIndex(2)}"];
        var path = CourseOf(arm).Draw(x, random);
        var death = path[^1].Time;
        var leaves = Math.Min(MeanDaysToDropOut * random.NextExponential(rate: 1), EndOfStudy);

        var scans = ScanDays(Spacings[arm], leaves, random);
        if (DropOut == DropOut.AtLastScan)
            leaves = scans.LastOrDefault();
        scans.RemoveAll(day => day >= death);
        var progression = scans.FindIndex(day => StateAt(path, day) == VisitCourse.Progressed);
        if (ScansStopAtProgression && progression >= 0)
            scans = scans[..(progression + 1)];

        List<StateEntry> seen = [path[0]];
        foreach (var day in scans.Where(day => StateAt(path, day) != seen[^1].State))
            seen.Add(new(day, StateAt(path, day)));
        if (death <= leaves)
            seen.Add(path[^1]);

        var end = Math.Min(death, leaves);
        var isBackDated = DropOut == DropOut.BackDatedToLastScan && death > leaves;
        return new($"{number}", baseline, path, end, scans, seen, isBackDated ? scans.LastOrDefault() : end);
    }

    private List<double> ScanDays(double spacing, double until, SeededRandom random)
    {
        List<double> days = [];
        for (var due = spacing; due <= EndOfStudy; due += spacing)
        {
            var day = due + random.NextIndex(2 * Jitter + 1) - Jitter;
            if (random.NextUniform() >= MissedShare && day <= until)
                days.Add(day);
        }

        return days;
    }

    /// <param name="Path">The true one, until death.</param>
    /// <param name="End">The day of death or of drop-out.</param>
    /// <param name="Seen">The path that the scans show.</param>
    private sealed record Patient(
        string Id,
        string[] Baseline,
        List<StateEntry> Path,
        double End,
        List<double> Scans,
        List<StateEntry> Seen,
        double LastContact
    );
}
