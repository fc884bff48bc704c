using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>
/// False verdicts and power over 20 looks at a trial that enrols for four years, with and without spending the error
/// rate. All schedules see the same trials.
/// </summary>
internal static class LooksStudy
{
    private const int Patients = 250;
    private const int Looks = 20;
    private const double Enrolment = 2 * ArmDesign.Tau;

    private static readonly Schedule[] Schedules =
    [
        new("one final look", Every: Looks, Spending: null),
        new("20 looks unadjusted", Every: 1, Spending: null),
        new("20 looks planned", Every: 1, new(Looks, PlannedPatients: 0)),
        new("20 looks and 250 patients planned", Every: 1, new(Looks, Patients)),
        new("250 patients planned", Every: 1, new(Looks: 0, Patients)),
        new("4 looks planned", Every: Looks / 4, new(Looks: 4, PlannedPatients: 0)),
    ];

    public static StudyTable Run(StudyOptions options)
    {
        Effect[] effects =
        [
            new("none", new() { ArmCount = 2 }, Sought: [VerdictKind.Tailor, VerdictKind.OneArm], Trials: 1000),
            new("main", new() { ArmCount = 3, Effect = ArmEffect.TwoTied }, Sought: [VerdictKind.OneArm], Trials: 300),
            new(
                "tailoring",
                new() { ArmCount = 2, Effect = ArmEffect.Sectors },
                Sought: [VerdictKind.Tailor],
                Trials: 300
            ),
        ];
        IEnumerable<StudyRow> RowsOf(Effect effect, int index)
        {
            var firstLooks = options.RunCell(index, effects.Length, effect.Trials, seed => FirstVerdicts(effect, seed));
            return Schedules.Select(
                (schedule, position) =>
                    new StudyRow(
                        [effect.Name, schedule.Name, $"{Patients}"],
                        Summarise([.. firstLooks.Select(ofTrial => ofTrial[position])])
                    )
            );
        }

        return new(["effect", "schedule", "patients"], [.. effects.SelectMany(RowsOf)]);
    }

    private static OrderedDictionary<string, double> Summarise(int?[] firstLooks)
    {
        var share = (double)firstLooks.Count(look => look is not null) / firstLooks.Length;
        var figures = new OrderedDictionary<string, double>
        {
            ["trials"] = firstLooks.Length,
            ["with_verdict"] = share,
            ["with_verdict_se"] = Math.Sqrt(share * (1 - share) / firstLooks.Length),
        };
        if (firstLooks.Average() is { } mean)
            figures["mean_first_look"] = mean;
        return figures;
    }

    /// <summary>For each schedule, the first of the 20 dates with a verdict that is sought; null if none has.</summary>
    private static int?[] FirstVerdicts(Effect effect, int seed)
    {
        // The first arm is compared with the last. Twice the patients are drawn, so that those two have enough.
        var complete = effect.Design.Draw(2 * Patients, seed);
        var labels = effect.Design.Labels;
        var settings = new CohortSettings
        {
            ArmColumn = "arm",
            Treated = labels[0],
            Control = labels[^1],
            Covariates = ["x", "y"],
            Tau = ArmDesign.Tau,
        };
        var random = new SeededRandom((ulong)seed, 17);
        var compared = Cohort.Select(complete, settings).Arms.Members.Order().Take(Patients);
        (int Patient, double Day)[] enrolled = [.. compared.Select(each => (each, Enrolment * random.NextUniform()))];

        var firstLooks = new int?[Schedules.Length];
        var spent = new double[Schedules.Length];
        for (var date = 1; date <= Looks; date++)
        {
            // The dates run from soon after the first patient can reach τ until the last one has.
            var day = ArmDesign.Tau + Enrolment * date / Looks;
            var cohort = new Cohort(SeenBy(day, complete, enrolled), settings);
            var verdictAt = new Lazy<Func<double?, VerdictKind>>(() => Analyse(cohort));
            foreach (var (position, schedule) in Schedules.Index())
            {
                if (firstLooks[position] is not null || date % schedule.Every != 0)
                    continue;

                var level = schedule.Spending?.Level(date / schedule.Every, spent[position], cohort);
                spent[position] = ErrorSpending.SpentAfter(spent[position], level ?? 0);
                if (effect.Sought.Contains(verdictAt.Value(level)))
                    firstLooks[position] = date;
            }
        }

        return firstLooks;
    }

    /// <summary>The trial as it is known on a day of the calendar.</summary>
    private static Trial SeenBy(double day, Trial complete, (int Patient, double Day)[] enrolled)
    {
        var builder = new TrialBuilder(complete.States, [.. complete.ColumnNames]);
        var (starts, times, states) = complete.Paths;
        foreach (var (patient, entry) in enrolled.Where(each => each.Day < day))
        {
            var lastContact = Math.Min(complete.LastContacts[patient], day - entry);
            var path = Enumerable
                .Range(starts[patient], starts[patient + 1] - starts[patient])
                .Where(k => times[k] <= lastContact)
                .Select(k => new StateEntry(times[k], states[k]));
            var baseline = complete.Columns.Select(column => column.Text(patient));
            builder.Add(complete.Ids[patient], [.. path], lastContact, [.. baseline]);
        }

        return builder.Build();
    }

    /// <summary>Fits and validates a rule as the services do, and returns its verdict at any level.</summary>
    private static Func<double?, VerdictKind> Analyse(Cohort cohort)
    {
        var analysis = new SimulatedAnalysis(
            CensoringFit.Estimate(cohort),
            ArmDesign.Weights,
            new() { Method = Method.Augmented }
        );
        if (SequentialValidation.IsPossible(cohort))
            analysis.Validate();

        // A lower level only raises the critical values, so it cannot turn no verdict into one.
        var unadjusted = analysis.Weigh().Verdict;
        return level =>
            level is null || unadjusted is VerdictKind.Undecided or VerdictKind.Unreliable
                ? unadjusted
                : analysis.Weigh(level).Verdict;
    }

    /// <param name="Sought">The verdicts that are counted: the false ones without an effect, else the true one.</param>
    private sealed record Effect(string Name, ArmDesign Design, VerdictKind[] Sought, int Trials);

    /// <param name="Every">It looks on every so many of the 20 dates.</param>
    private sealed record Schedule(string Name, int Every, ErrorSpending? Spending);
}
