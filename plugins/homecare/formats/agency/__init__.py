"""An agency's own spreadsheets: patients, caregivers, and a travel matrix or coordinates."""

from stressplan.plugins.homecare.formats.agency.reader import AgencyFormat

__all__ = ["AgencyFormat"]
