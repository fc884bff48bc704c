using Sojourn.Messages;
using static Sojourn.TrialFiles.Tests.LayoutTests;

namespace Sojourn.TrialFiles.Tests;

public class AdamTests
{
    private const string Header = "USUBJID,PARAMCD,AVAL,CNSR,ITTFL\n";

    private static readonly ReadOptions TwoParameters = new()
    {
        InitialState = "stable",
        Enters = [new("progression", "PFS"), new("death", "OS")],
        Absorbing = ["death"],
    };

    [Fact]
    public void The_three_formats_give_one_snapshot_id_and_the_histories_of_the_interval_file()
    {
        var files = Array.ConvertAll(["xpt", "json", "ndjson"], format =>
            TrialFile.Read(
                Repository.Shared($"trials/adam/adtte.{format}"),
                new() { SubjectsPath = Repository.Shared($"trials/adam/adsl.{format}") }
            )
        );

        Assert.Single(files.DistinctBy(file => Identifiers.OfSnapshot(file.Trial)));
        Assert.All(files, file => Assert.Equal((Layout.Adam, "days"), (file.Layout, file.TimeUnit)));
        AssertSamePaths(TrialFile.Read(Repository.Shared("trials/adam/as-intervals.csv"), new()).Trial, files[0].Trial);
    }

    [Theory]
    [InlineData("50,0", "200,0", "stable 0, progression 50, death 200; 200")]
    [InlineData("50,0", "200,2", "stable 0, progression 50; 200")]
    [InlineData("200,0", "200,0", "stable 0, death 200; 200")]
    [InlineData("80,1", "200,1", "stable 0; 80")]
    [InlineData("80,1", "200,0", "stable 0; 80")]
    [InlineData("200,1", "200,0", "stable 0, death 200; 200")]
    [InlineData("90,0", "60,1", "stable 0; 60")]
    public void Parameters_combine_into_one_path_that_invents_no_follow_up(
        string progression,
        string death,
        string path
    ) =>
        Assert.Equal(
            path,
            Describe(Read($"{Header}a,PFS,{progression},Y\na,OS,{death},Y\na,OTHER,1,1,Y", TwoParameters))
        );

    [Fact]
    public void An_event_that_cannot_be_used_is_counted() =>
        Expect.Mentions(
            Assert.Single(Read($"{Header}a,PFS,80,1,Y\na,OS,200,0,Y", TwoParameters).Notes),
            "1 patient",
            "events are not used"
        );

    [Fact]
    public void A_population_flag_filters_before_anything_is_checked()
    {
        var file = Read(
            $"{Header}a,PFS,5,0,Y\na,OS,9,0,Y\nb,PFS,,,N\nc,OS,1,0,",
            TwoParameters with
            {
                PopulationColumn = "ittfl",
            }
        );

        Assert.Equal(["a"], file.Trial.PatientIds);
        Expect.Mentions(Assert.Single(file.Notes), "2 patients");
    }

    [Theory]
    [InlineData("a,OVR,SD,10\na,OVR,PR,30\na,OVR,CR,20\na,BOR,CR,1", "stable 0, response 20, progression 50; 50")]
    [InlineData("a,OVR,SD,10\na,OVR,PR,70", "stable 0, progression 50; 50")]
    [InlineData("b,OVR,PR,10", "stable 0, progression 50; 50")]
    public void Responses_supply_the_response_state(string assessments, string path) =>
        Assert.Equal(
            path,
            Describe(
                Read(
                    $"{Header}a,PFS,50,0,Y",
                    new()
                    {
                        InitialState = "stable",
                        Enters = [new("response", "OVR:CR/PR"), new("progression", "PFS")],
                        ResponsesPath = "other",
                        TimeUnit = TimeUnit.Days,
                    },
                    $"USUBJID,PARAMCD,AVALC,ADY\n{assessments}"
                )
            )
        );

    [Theory]
    [InlineData("a,PFS,5,0,Y\nb,PFS,5,0,Y\nb,OS,6,0,Y", "patient a: the patient has 0 rows of the parameter OS")]
    [InlineData("a,PFS,5,0,Y\na,PFS,5,0,Y\na,OS,6,0,Y", "row 3, patient a: the patient has 2 rows")]
    [InlineData("a,PFS,5,,Y\na,OS,6,0,Y", "CNSR is ''")]
    [InlineData("a,PSF,5,0,Y\na,OS,6,0,Y", "Did you mean 'PSF'?")]
    public void Faults_of_the_adam_layout(string rows, string message) =>
        Expect.Refusal(() => Read(Header + rows, TwoParameters).Trial, message);

    [Fact]
    public void Parameters_in_different_units_are_refused() =>
        Expect.Refusal(
            () => Read("USUBJID,PARAMCD,AVAL,CNSR,AVALU\na,PFS,5,0,DAYS\na,OS,6,0,MONTHS", TwoParameters),
            "different units"
        );

    private static string Describe(TrialFile file) => file.Trial.History(0);
}
