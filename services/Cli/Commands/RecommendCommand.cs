using System.CommandLine;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Reports;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

internal sealed class RecommendCommand : Command
{
    private const int PatientsPerCall = 2000;

    private readonly Argument<string> analysisId,
        file;
    private readonly Option<string> trial,
        preference,
        format;
    private readonly CellOptions reading;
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
            "One row for each patient, with the rule's covariates. A column called preference holds their own weights.",
            optional: true
        );
        trial = this.Text("--trial", "NAME", "Advise by this trial's promoted rule.");
        preference = this.Text(
            "--preference",
            "W",
            "The weights of patients who have none in the file. The nearest rule advises. [default: every rule does]"
        );
        format = this.Choice("--format", "How to print the result.", "table", "json", "csv");
        reading = new(this);
        storing = new(this);
        SetAction(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var common = parsed.GetValue(preference) is { } text ? PlanOptions.Preference(text, preference.Name) : null;
        var (name, path, id) = (
            parsed.GetValue(trial),
            parsed.GetValue(file),
            parsed.GetRequiredValue(analysisId)
        ) switch
        {
            (null, { } patientsFile, var analysisNamed) => ("", patientsFile, analysisNamed),
            ({ } trialNamed, null, var patientsFile) => (trialNamed, patientsFile, ""),
            _ => throw new InputException(
                "Give an analysis's id and a file of patients, or --trial NAME and the file."
            ),
        };
        await using var backend = await Backend.OpenAsync(storing.Read(parsed), cancellation);
        var peers = backend.Peers;
        var analysis = await peers.AnalysisAsync(
            name is ""
                ? id
                : (await peers.StandingAsync(name, cancellation)).Promotion?.Promoted.AnalysisId
                    ?? throw new InputException(
                        $"No rule of a trial '{name}' has been promoted. Put one into use with sojourn promote."
                    ),
            cancellation
        );
        common?.ToPreference([.. analysis.States.Select(SettingMessages.ToState)]);

        List<string> notes = [];
        var patients = NewPatientFile
            .Read(path, reading.Read(parsed), analysis.Plan.Cohort.Covariates, notes)
            .Select(patient => new V1.NewPatient
            {
                PatientId = patient.Id,
                Baseline = { patient.Baseline.ToDictionary() },
                Preference = patient.Preference is { } own
                    ? PlanOptions.Preference(own, $"the preference in row {patient.Row},")
                    : common,
            });
        var all = new V1.RecommendResponse();
        foreach (var batch in patients.Chunk(PatientsPerCall))
            all.MergeFrom(
                await peers.RecommendAsync(
                    new()
                    {
                        AnalysisId = id,
                        Trial = name,
                        Actor = Backend.Actor,
                        Patients = { batch },
                    },
                    cancellation
                )
            );

        if (parsed.GetValue(format) is "json")
            Output.Json(all);
        else if (parsed.GetValue(format) is "csv")
            CsvOutput.Write(all.Recommendations);
        else
            Output.Result(RecommendationText.Render(analysis, all.Recommendations));
        Output.Warn(
            notes.Concat(
                all.Recommendations.SelectMany(advice =>
                        advice.Warnings.Select(warning => $"Patient {advice.PatientId}: {warning}")
                    )
                    .Distinct()
            )
        );
    }
}
