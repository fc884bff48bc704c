using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>Translates what a trial is, apart from its patients.</summary>
public static class TrialDefinitions
{
    public const int MostStates = TrialChecks.MostStates;
    public const int MostColumns = TrialChecks.MostColumns;

    /// <summary>It has no unit of time and no column of enrolment dates, which a trial does not know of.</summary>
    public static V1.TrialDefinition ToDefinition(this Trial trial) =>
        new()
        {
            States = { trial.States.Select(SettingMessages.ToMessage) },
            Columns = { trial.ColumnNames },
            SeenAtVisits = { (trial.Visits?.States ?? []).Select(state => trial.States[state].Name) },
            LaterColumns = { trial.LaterColumnNames },
            Confounders = { trial.Confounders },
        };

    public static TrialBuilder ToBuilder(this V1.TrialDefinition definition)
    {
        State[] states = [.. definition.States.Select(SettingMessages.ToState)];
        return new(states, [.. definition.Columns])
        {
            SeenAtVisits =
            [
                .. definition.SeenAtVisits.Select(name => Array.FindIndex(states, state => state.Name == name)),
            ],
            LaterColumns = [.. definition.LaterColumns],
            Confounders = [.. definition.Confounders.Order(StringComparer.Ordinal)],
        };
    }

    /// <summary>
    /// Counts a patient whose events make no possible history, so that no analysis can overlook them.
    /// </summary>
    public static void LeaveOnePatientOut(this TrialBuilder builder) => builder.LeftOut++;

    public static int PatientsLeftOut(this Trial trial) => trial.LeftOut;

    /// <summary>The texts in a baseline or later column; none if the trial lacks it, or it holds numbers.</summary>
    public static IEnumerable<string?> TextsIn(this Trial trial, string column) =>
        trial.Columns.Concat(trial.Later?.Columns ?? []).FirstOrDefault(each => each.Name == column)?.Texts ?? [];
}
