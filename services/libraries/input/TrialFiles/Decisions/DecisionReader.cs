using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// Gives each patient who passes a second decision one later record, with its arm and covariates. It is dated at their
/// first entry into a decision's state for which they have an arm.
/// </summary>
internal sealed class DecisionReader
{
    private readonly Reading reading;
    private readonly PatientHistories histories;
    private readonly DecisionColumns columns;
    private readonly DecisionCells cells;

    private DecisionReader(Reading reading, Layout layout, PatientHistories histories)
    {
        this.reading = reading;
        this.histories = histories;
        columns = new(reading, layout, histories);
        cells = new(reading, layout, histories);
    }

    /// <summary>The later values, in the order of the histories; null without --decision.</summary>
    public static LaterValues? Read(Reading reading, Layout layout, PatientHistories histories)
    {
        if (reading.Options.Decisions.Count > 0)
            return new DecisionReader(reading, layout, histories).Read();
        if (reading.Options.DecisionCovariates.Count > 0)
        {
            throw new InputException(
                "--decision-covariates needs a decision. Name it with --decision STATE=ARM_COLUMN."
            );
        }

        return null;
    }

    private LaterValues Read()
    {
        var starts = new int[histories.Ids.Length + 1];
        List<Assignment> assignments = [];
        for (var patient = 0; patient < histories.Ids.Length; patient++)
        {
            if (AssignmentOf(patient) is { } assignment)
                assignments.Add(assignment);
            starts[patient + 1] = assignments.Count;
        }

        var times = new PatientTimes(starts, [.. assignments.Select(assignment => assignment.Time)]);
        Explain(assignments);
        return new(times, [.. columns.All.Select(column => ReadColumn(column, assignments))]);
    }

    /// <summary>Null if the patient passes no decision. Starting in a state is no entry into it.</summary>
    private Assignment? AssignmentOf(int patient)
    {
        var (starts, times, states) = histories.Paths;
        Assignment? first = null;
        for (var entry = starts[patient] + 1; entry < starts[patient + 1]; entry++)
        {
            var state = states[entry];
            if (state == first?.State || !columns.ArmsByState.TryGetValue(state, out var arms))
                continue;

            var step = entry - starts[patient];
            var current = cells.Current(patient, step, arms);
            if ((current ?? cells.FirstDuringStay(patient, step, arms)) is not { } row)
                continue;

            var assignment = new Assignment(
                patient,
                step,
                state,
                times[entry],
                arms,
                row,
                IsNotedLate: current is null
            );
            first ??= assignment;

            // Decisions that share a column find the first one's arm still standing in it.
            if (arms != first.Arms || !arms.Rows.Scans.AreSame(arms.Index, row, first.ArmRow))
            {
                RefuseSecond(first, assignment);
                return null;
            }
        }

        return first;
    }

    private void RefuseSecond(Assignment first, Assignment second)
    {
        string Described(Assignment assignment) =>
            $"in '{assignment.Arms.Name}' on entering '{histories.States[assignment.State].Name}' "
            + $"at {NumberText.Brief(assignment.Time)}";

        second.Arms.Rows.Refuse(
            second.ArmRow,
            "two decisions",
            $"the patient has an arm {Described(first)} and another {Described(second)}, "
                + "but a patient passes at most one decision after enrolment."
        );
    }

    private BaselineColumn ReadColumn(PatientColumn column, List<Assignment> assignments)
    {
        var isCovariate = columns.Covariates.Contains(column);
        int? RowOf(Assignment assignment)
        {
            if (isCovariate)
                return cells.Current(assignment.Patient, assignment.Step, column);
            return assignment.Arms == column ? assignment.ArmRow : null;
        }

        var rows = assignments.ConvertAll(RowOf);
        var present = ColumnReader.Read(reading, column.Rows, [.. rows.OfType<int>()], column.Index);
        if (present.Numbers is { } numbers && UnlikelyValues.Doubt(column.Name, numbers) is { } doubt)
            reading.Notes.Add(doubt);

        var values = new string?[rows.Count];
        var used = 0;
        for (var record = 0; record < values.Length; record++)
        {
            if (rows[record] is null)
                continue;
            values[record] = present.Text(used);
            used++;
        }

        return BaselineColumn.Of(column.Name, values);
    }

    private void Explain(List<Assignment> assignments)
    {
        var assigned = assignments.Select(assignment => assignment.Patient).ToHashSet();
        int[] others = [.. Enumerable.Range(0, histories.Ids.Length).Where(patient => !assigned.Contains(patient))];
        foreach (var (state, arms) in columns.ArmsByState)
        {
            var passed = assignments.Count(assignment => assignment.State == state);
            var withoutArm = others.Count(patient => Enters(patient, state));
            reading.Account.Add(
                $"decision on entering {histories.States[state].Name}: {Names.Count(passed, "patient")} "
                    + $"with an arm in {arms.Name}, {withoutArm:N0} without"
            );
        }

        foreach (var arms in columns.ArmsByState.Values.Distinct())
        {
            var dropped = others.Count(patient => cells.HasAnyValue(patient, arms));
            if (dropped > 0)
                reading.Account.Add($"{arms.Name}: left out for {Names.Count(dropped, "patient")} with no decision");
        }

        var notedLate = assignments.Count(assignment => assignment.IsNotedLate);
        if (notedLate > 0)
        {
            reading.Notes.Add(
                $"For {Names.Count(notedLate, "patient")} the second arm first appears in a row after the decision, "
                    + "and is taken to have been assigned at the decision. If it was assigned only then, "
                    + "the time in between is wrongly credited to it."
            );
        }
    }

    private bool Enters(int patient, int state)
    {
        var (starts, _, states) = histories.Paths;
        return states.AsSpan((starts[patient] + 1)..starts[patient + 1]).Contains(state);
    }

    /// <summary>A patient's entry into a decision's state, with the cell that holds their arm.</summary>
    /// <param name="Step">The entry's place in the patient's path.</param>
    private sealed record Assignment(
        int Patient,
        int Step,
        int State,
        double Time,
        PatientColumn Arms,
        int ArmRow,
        bool IsNotedLate
    );
}
