namespace Sojourn.ServiceDefaults;

/// <summary>A process is set up wrongly. The message names the setting, and is meant for its operator.</summary>
public sealed class SettingException(string message) : Exception(message);
