using System.CommandLine;
using Sojourn.Reports;
using Sojourn.Stages;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

internal sealed class RecommendCommand : Command
{
    private const int PatientsPerCall = 2000;

    private readonly Argument<string> analysisId, file;
    private readonly Option<string> preference, format;
    private readonly CellOptions reading;
    private readonly StoreOptions storing;

    public RecommendCommand()
        : base("recommend", "Advise new patients with the rules of a stored analysis.")
    {
        analysisId = this.Operand("ANALYSIS_ID", "The analysis's id, or its first 8 or more characters.");
        file = this.Operand("PATIENTS_FILE", "One row for each patient, with the rule's covariates. A column called preference holds their own weights.");
        preference = this.Text("--preference", "W", "The weights of patients who have none in the file. The nearest rule advises. [default: every rule does]");
        format = this.Choice("--format", "How to print the result.", "table", "json", "csv");
        reading = new(this);
        storing = new(this);
        SetAction(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var common = parsed.GetValue(preference) is { } text ? PlanOptions.Preference(text, preference.Name) : null;
        await using var backend = await Backend.OpenAsync(storing.Read(parsed), cancellation);
        var peers = backend.Peers;
        var analysis = await backend.GetAnalysisAsync(parsed.GetRequiredValue(analysisId), cancellation);
        common?.ToPreference([.. analysis.States.Select(SettingMessages.ToState)]);

        List<string> notes = [];
        var patients = NewPatientFile.Read(parsed.GetRequiredValue(file), reading.Read(parsed), analysis.Plan.Cohort.Covariates, notes).Select(patient => new V1.NewPatient
        {
            PatientId = patient.Id,
            Baseline = { patient.Baseline.ToDictionary() },
            Preference = patient.Preference is { } own ? PlanOptions.Preference(own, $"the preference in row {patient.Row},") : common,
        });
        var all = new V1.RecommendResponse();
        foreach (var batch in patients.Chunk(PatientsPerCall))
            all.MergeFrom(await peers.CallAsync(options => peers.Gateway.RecommendAsync(new() { AnalysisId = analysis.AnalysisId, Patients = { batch } }, options), cancellation));

        if (parsed.GetValue(format) is "json")
            Output.Json(all);
        else if (parsed.GetValue(format) is "csv")
            CsvOutput.Write(all.Recommendations);
        else
            Output.Result(RecommendationText.Render(all.Recommendations));
        Output.Warn(notes.Concat(all.Recommendations.SelectMany(advice => advice.Warnings.Select(warning => $"Patient {advice.PatientId}: {warning}")).Distinct()));
    }
}
