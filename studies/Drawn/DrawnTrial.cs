using MathNet.Numerics.Statistics;
using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>Draws the histories of a drawn design's patients, and records them as its schedule would.</summary>
internal sealed class DrawnTrial
{
    private const double Tau = DrawnDesign.Tau;
    private const double Month = 30;

    /// <summary>Drop-out at the usual rate would take about a fifth of the patients by τ.</summary>
    private const double UsualLossRate = 0.25 / Tau;

    /// <summary>Each state's ways out, with their relative hazards. The last state is death.</summary>
    private static readonly Dictionary<Course, (string Name, (int To, double Rate)[] Exits)[]> Courses = new()
    {
        [Course.Survival] = [("alive", [(1, 1)]), ("dead", [])],
        [Course.IllnessDeath] = [("well", [(1, 1), (2, 0.3)]), ("ill", [(2, 1.2)]), ("dead", [])],
        [Course.Reversible] =
        [
            ("stable", [(1, 0.8), (2, 0.6), (3, 0.1)]),
            ("response", [(0, 0.5), (2, 0.3), (3, 0.1)]),
            ("progressed", [(3, 1)]),
            ("dead", []),
        ],
    };

    private readonly DrawnDesign design;
    private readonly SeededRandom random;
    private readonly DrawnBaselines baselines;
    private readonly (string Name, (int To, double Rate)[] Exits)[] states;

    private DrawnTrial(DrawnDesign design)
    {
        this.design = design;
        random = new((ulong)design.Seed, 27);
        baselines = new(design, random);
        states = Courses[design.Course];
    }

    private int Dead => states.Length - 1;

    private bool HasVisits => design.Schedule is Schedule.SameVisits or Schedule.VisitsByArm;

    public static Trial Of(DrawnDesign design) => new DrawnTrial(design).Build();

    private Trial Build()
    {
        // Other courses of the same patients set the clock, so that the wanted share changes state by τ.
        const int pilotPatients = 2000;
        var firstChanges = Enumerable
            .Range(0, pilotPatients)
            .Select(k => Path(k % design.Patients, daysPerUnit: 1)[1].Time);
        var daysPerUnit = Tau / firstChanges.Quantile(design.EventShare);

        var builder = new TrialBuilder(
            [.. states.Select(state => new State(state.Name, state.Exits is []))],
            baselines.Columns
        )
        {
            SeenAtVisits = HasVisits ? [.. Enumerable.Range(1, Dead - 1)] : [],
        };
        for (var patient = 0; patient < design.Patients; patient++)
            Add(builder, patient, Path(patient, daysPerUnit));
        return builder.Build();
    }

    private List<StateEntry> Path(int patient, double daysPerUnit)
    {
        var risk = Math.Exp(baselines.LogRisks[patient]);
        List<StateEntry> path = [new(0, 0)];
        while (path[^1].State != Dead)
        {
            var waits = states[path[^1].State]
                .Exits.Select(exit => (exit.To, Wait: random.NextExponential(exit.Rate * risk)));
            var (next, wait) = waits.MinBy(exit => exit.Wait);
            path.Add(new(path[^1].Time + daysPerUnit * Math.Pow(wait, 1 / design.Shape), next));
        }

        return path;
    }

    /// <summary>The day on which the patient drops out, or the study closes.</summary>
    private double Leaves(int patient, List<StateEntry> path, double[] visits)
    {
        var closes = Tau * (0.8 + random.NextUniform());
        var rate = design.Loss switch
        {
            Loss.None => 0,
            Loss.Arm => baselines.ArmOf[patient] == 0 ? 2.5 : 0.5,
            Loss.Covariate => Math.Exp((baselines.ArmOf[patient] == 0 ? 0.6 : 0.2) * baselines.Severity(patient)),
            _ => 1,
        };
        var leaves = random.NextExponential(UsualLossRate * rate);

        // Patients of the first arm also leave once they know of their first change.
        var known = HasVisits ? visits.FirstOrDefault(day => day >= path[1].Time, closes) : path[1].Time;
        if (design.Loss == Loss.State && baselines.ArmOf[patient] == 0)
            leaves = Math.Min(leaves, known + random.NextExponential(2 * UsualLossRate));
        return Math.Min(leaves, closes);
    }

    private void Add(TrialBuilder builder, int patient, List<StateEntry> path)
    {
        var visits = HasVisits ? VisitDays(patient) : [];
        var end = Math.Min(Leaves(patient, path, visits), path[^1].Time);
        visits = Array.FindAll(visits, day => day < end);

        var seen = path.FindAll(entry => entry.Time <= end && (!HasVisits || entry.Time == 0 || entry.State == Dead));
        foreach (var day in visits)
        {
            var state = path.FindLast(entry => entry.Time <= day).State;
            var place = seen.Count(entry => entry.Time < day);
            if (state != seen[place - 1].State)
                seen.Insert(place, new(day, state));
        }

        var step = design.Schedule == Schedule.ExactToTheMonth ? Month : 1;
        double Recorded(double day) => step * Math.Ceiling(day / step);
        StateEntry[] entries = [.. seen.Select(entry => entry with { Time = Recorded(entry.Time) })];
        builder.Add($"{patient + 1}", entries, Recorded(end), baselines.Values(patient));
        foreach (var day in visits)
            builder.AddVisit(day);
    }

    /// <summary>Each is up to a week off, and one in ten is missed.</summary>
    private double[] VisitDays(int patient)
    {
        var spacing = design.Schedule == Schedule.VisitsByArm && baselines.ArmOf[patient] == 0 ? 4 * Month : 2 * Month;
        var due = Enumerable.Range(1, (int)(2 * Tau / spacing)).Select(visit => visit * spacing);
        return [.. due.Where(_ => random.NextUniform() >= 0.1).Select(day => day + random.NextIndex(15) - 7)];
    }
}
