using Sojourn.Analyses;
using Sojourn.Fhir;
using static Sojourn.Services.Tests.RunningServices;
using static Sojourn.Testing.FhirResources;

namespace Sojourn.Services.Tests;

/// <summary>What shows that a patient was still followed.</summary>
public class FhirContactTests(RunningServices services) : FhirTestBase(services)
{
    [Theory]
    [InlineData("finished", "2020-01-11", "2020-01-21", 20)]
    [InlineData("finished", "2019-12-20", "2020-01-04", 3)]
    [InlineData("finished", "2020-02", null, 31)]
    [InlineData("finished", "2020-01-11", "2999-01-01", 10)]
    [InlineData("finished", "2999-01-01", null, 0)]
    [InlineData("in-progress", "2020-01-11", "2020-01-21", 10)]
    [InlineData("planned", "2020-01-11", null, 0)]
    [InlineData("cancelled", "2020-01-11", null, 0)]
    [InlineData("entered-in-error", "2020-01-11", null, 0)]
    public void An_encounter_is_a_contact_on_the_last_day_that_it_proves(
        string status,
        string start,
        string? end,
        int last
    )
    {
        var (_, trial) = Read(Patient("1"), Subject("1", "A"), Encounter("e", "1", start, end, status));

        Assert.Equal([$"1: stable 0; {last}"], Histories(trial));
    }

    [Fact]
    public async Task An_encounter_that_ends_extends_the_follow_up_and_one_that_is_withdrawn_shortens_it()
    {
        await SendAsync(Patient("1"), Subject("1", "A"), Encounter("e", "1", Day(5), status: "in-progress"));

        await SendAsync(Encounter("e", "1", Day(5), Day(9)), Encounter("f", "1", Day(30)), Encounter("g", "9", Day(1)));
        await SendAsync(Encounter("f", "1", Day(30), status: "entered-in-error"));

        Assert.Equal(["1: stable 0; 9"], Histories(await TrialAsync()));
    }

    [Fact]
    public void A_mapping_without_encounters_does_not_parse_them_and_says_what_is_lost()
    {
        Mapping.EncountersAreContacts = false;
        var invalid = Encounter("e", "1", Day(5)).With("misspelt", 1);

        var (report, trial) = Read(Patient("1"), Subject("1", "A"), invalid);

        Assert.Equal(["1: stable 0; 0"], Histories(trial));
        Assert.Equal(["other resource", "no follow-up"], report.Notices.Select(notice => notice.Kind));
        Expect.Mentions(report.Notices[0].Message, "encountersAreContacts");
    }

    [Fact]
    public void Survivors_who_are_known_only_from_encounters_count_in_the_restricted_mean()
    {
        var (_, trial) = Read(new FhirInput(Mapping).AddFile(Repository.Shared("faults/fhir/encounters-only.ndjson")));
        var plan = Plan(730, [], [1, 1, 0, 0]);
        plan.Cohort.MergeFrom(
            new V1.CohortSettings
            {
                ArmColumn = "arm",
                Treated = "a",
                Control = "b",
            }
        );

        var analysis = new CheckedPlan("snapshot", trial, plan).RunInMemory(_ => { }, Cancellation);

        // The file was made with a restricted mean of about 645 days in both arms.
        Assert.Equal(2, analysis.Rules[0].ArmValues.Count);
        Assert.All(analysis.Rules[0].ArmValues, arm => Assert.InRange(645, arm.Value.Lower, arm.Value.Upper));
    }
}
