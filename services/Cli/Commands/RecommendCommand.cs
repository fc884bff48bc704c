using System.CommandLine;
using System.Diagnostics;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Plans;
using Sojourn.Reports;
using Sojourn.Text;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

internal sealed class RecommendCommand : Command
{
    private const int PatientsPerCall = 2000;

    private readonly Argument<string> analysisId;
    private readonly Argument<string> file;
    private readonly Option<string> trial;
    private readonly Option<string> preference;
    private readonly Option<string> arms;
    private readonly Option<string> decision;
    private readonly Option<string> format;
    private readonly ReadingFlags reading;
    private readonly StoreOptions storing;

    public RecommendCommand()
        : base("recommend", "Advise new patients with the rules of a stored analysis.")
    {
        analysisId = this.Operand(
            "ANALYSIS_ID",
            "The analysis's id, or its first 8 or more characters. Leave it out with --trial."
        );
        file = this.Operand(
            "PATIENTS_FILE",
            "One row for each patient, with the rule's covariates. "
                + "A column called preference holds their own weights, and one called open_arms the arms open to them.",
            optional: true
        );
        trial = this.Text("--trial", "NAME", "Advise by this trial's promoted rule.");
        preference = this.Text(
            "--preference",
            "W",
            "The weights of patients who have none in the file. The nearest rule advises, "
                + "and one of --method auto does so for these very weights. "
                + "[default: every rule does]"
        );
        arms = this.Text(
            "--arms",
            "LABEL,LABEL,...",
            "The arms that are open to patients who have none in the file. [default: all]"
        );
        decision = this.Text(
            "--decision",
            "STATE",
            "Advise at the second decision, on entering this state. The file then also needs the first arm, "
                + "decision_time and the later covariates."
        );
        format = this.Choice("--format", "How to print the result.", "table", "json", "csv");
        reading = new(this, forHistories: false);
        storing = new(this);
        SetAction(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var defaultPreference = parsed.GetValue(preference) is { } text
            ? OptionText.Preference(text, preference.Name)
            : null;
        var operands = ReadOperands(parsed);
        await using var backend = await Backend.OpenAsync(storing.Read(parsed), cancellation);
        var analysis = await FindAnalysisAsync(backend.Peers, operands, cancellation);

        // Weights that do not suit the analysis's states are refused before the file is read.
        defaultPreference?.ToPreference([.. analysis.States.Select(SettingMessages.ToState)]);

        List<string> notes = [];
        var state = parsed.GetValue(decision) ?? "";
        var covariates = ColumnsNeeded(analysis, state);
        var rows = NewPatientFile.Read(operands.PatientsFile, reading.Read(parsed), covariates, notes);
        var patients = rows.Select(row => ToMessage(row, defaultPreference, parsed.GetValue(arms), state));
        var response = await RecommendInBatchesAsync(backend.Peers, operands, patients, cancellation);

        Print(parsed, analysis, response);
        var patientWarnings = response.Recommendations.SelectMany(advice =>
            advice.Warnings.Select(warning => $"Patient {advice.PatientId}: {warning}")
        );
        Output.Warn(notes);
        Output.Warn(patientWarnings.Distinct());
    }

    /// <summary>With --trial no analysis is named, so the first operand is the file.</summary>
    private Operands ReadOperands(ParseResult parsed)
    {
        var trialName = parsed.GetValue(trial);
        var first = parsed.GetRequiredValue(analysisId);
        var second = parsed.GetValue(file);
        if (trialName is null && second is not null)
            return new(AnalysisId: first, Trial: "", PatientsFile: second);
        if (trialName is not null && second is null)
            return new(AnalysisId: "", Trial: trialName, PatientsFile: first);
        throw new InputException("Give an analysis's id and a file of patients, or --trial NAME and the file.");
    }

    private static async Task<V1.Analysis> FindAnalysisAsync(
        Peers peers,
        Operands operands,
        CancellationToken cancellation
    )
    {
        if (operands.Trial is "")
            return await peers.AnalysisAsync(operands.AnalysisId, cancellation);

        var status = await peers.StandingAsync(operands.Trial, cancellation);
        if (status.Promotion is null)
        {
            throw new InputException(
                $"No rule of a trial '{operands.Trial}' has been promoted. Put one into use with sojourn promote."
            );
        }

        return await peers.AnalysisAsync(status.Promotion.Promoted.AnalysisId, cancellation);
    }

    /// <param name="state">That of a second decision; empty for the first.</param>
    private static string[] ColumnsNeeded(V1.Analysis analysis, string state)
    {
        if (state is "")
            return [.. analysis.Plan.Cohort.Covariates];

        var rules = analysis.Rules[0].SecondRules;
        string[] states = [.. rules.Select(rule => rule.State).Distinct()];
        if (states is [])
            throw new InputException("The analysis has no second decision, so leave out --decision.");
        var found = states[OptionText.Choice(states, state, $"No decision is taken on entering '{state}'.")];
        var covariates = rules.Where(rule => rule.State == found).SelectMany(rule => rule.Cohort.Covariates);
        return [analysis.Plan.Cohort.ArmColumn, .. covariates];
    }

    private static V1.NewPatient ToMessage(
        NewPatient patient,
        V1.Preference? defaultPreference,
        string? defaultArms,
        string state
    ) =>
        new()
        {
            PatientId = patient.Id,
            OpenArms = { OptionSyntax.List(patient.OpenArms ?? defaultArms ?? "") },
            Decision = state,
            Baseline = { patient.Baseline.ToDictionary() },
            Preference = patient.Preference is { } own
                ? OptionText.Preference(own, $"the preference in row {patient.Row},")
                : defaultPreference,
        };

    private static async Task<V1.RecommendResponse> RecommendInBatchesAsync(
        Peers peers,
        Operands operands,
        IEnumerable<V1.NewPatient> patients,
        CancellationToken cancellation
    )
    {
        var all = new V1.RecommendResponse();
        foreach (var batch in patients.Chunk(PatientsPerCall))
        {
            var request = new V1.RecommendRequest
            {
                AnalysisId = operands.AnalysisId,
                Trial = operands.Trial,
                Actor = Backend.Actor,
                Patients = { batch },
            };
            all.MergeFrom(await peers.RecommendAsync(request, cancellation));
        }

        return all;
    }

    private void Print(ParseResult parsed, V1.Analysis analysis, V1.RecommendResponse response)
    {
        switch (parsed.GetValue(format))
        {
            case null or "table":
                Output.Result(RecommendationText.Render(analysis, response.Recommendations));
                break;
            case "json":
                Output.Json(response);
                break;
            case "csv":
                CsvOutput.Write(analysis, response.Recommendations);
                break;
            default:
                throw new UnreachableException($"Unknown format {parsed.GetValue(format)}.");
        }
    }

    /// <summary>Whom to advise, and by an analysis or by a trial's promoted rule. The other is empty.</summary>
    private sealed record Operands(string AnalysisId, string Trial, string PatientsFile);
}
